// Enough of an environment variable's value to tell that it has changed, and too little to tell what it is.
#pragma once

#include <algorithm>

#include "runtime/loader/bytes.hpp"

namespace vkbake::plan {

// From 2 on, and under 2^14, which a plan's numbers hold in two bytes.
inline uint16_t variable_hash(std::string_view value) {
    return std::max<uint16_t>(hash_bytes(bytes_of(value)) & 0x3fff, 2);
}

}  // namespace vkbake::plan
