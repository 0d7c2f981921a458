// zstd. A game may leave the library out, and can then still read. Its own working memory comes from malloc.
#pragma once

#include "runtime/loader/memory.hpp"

namespace vkbake::loader {

// At the fastest level, since a game often waits for it. False if the bytes are better stored raw: no zstd, no memory
// or no gain.
bool compress(Bytes raw, Buffer& packed);

// `reference` is what the frame was compressed against, if anything.
Status decompress(Bytes packed, std::span<uint8_t> raw, Bytes reference = {});
// Allocates only if the frame agrees about `raw_size` and could really hold that much.
Status decompress(Bytes packed, uint64_t raw_size, Buffer& raw, Bytes reference = {});

}  // namespace vkbake::loader
