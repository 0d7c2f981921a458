#include "runtime/loader/bytes.hpp"

// Inlined, so that games link no xxHash and cannot clash with their own copy.
#define XXH_INLINE_ALL
#include <xxhash.h>

namespace vkbake {

uint64_t hash_bytes(Bytes bytes, uint64_t seed) {
    return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

}  // namespace vkbake
