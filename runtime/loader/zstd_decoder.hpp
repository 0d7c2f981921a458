// Reads zstd (RFC 8878), so that a loader that was built without the library still reads bundles.
#pragma once

#include "runtime/loader/bytes.hpp"

namespace vkbake::loader {

// Whether this starts as a frame that has no dictionary, and says that it holds `size` bytes.
bool is_zstd_frame_of(Bytes packed, uint64_t size);

// False unless `packed` is one such frame that fills `raw`. It is safe on any bytes, and allocates nothing.
// A frame's own checksum is passed over, since the envelope has a hash.
// Matches may reach into `reference`, as if that came just before `raw`.
bool decode_zstd(Bytes packed, std::span<uint8_t> raw, Bytes reference = {});

}  // namespace vkbake::loader
