// zstd. A game may leave the library out, and can then still read. Its own working memory comes from malloc.
#pragma once

#include "runtime/loader/memory.hpp"

namespace vkbake::loader {

bool has_zstd();

// For a player's machine, where the game often waits for it.
constexpr int fastest_level = 1;
// For a release, which is packed once.
constexpr int tightest_level = 19;

// False if the bytes are better stored raw: no zstd, no memory or no gain.
bool compress(Bytes raw, int level, Buffer& packed);

// Allocates only if the frame agrees about `raw_size` and could really hold that much.
Status decompress(Bytes packed, uint64_t raw_size, Buffer& raw);

}  // namespace vkbake::loader
