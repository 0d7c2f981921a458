#include "runtime/loader/compression.hpp"

#include "runtime/loader/zstd_decoder.hpp"

#ifdef VKBAKE_HAS_ZSTD
#include <zstd.h>
#include <zstd_errors.h>
#endif

namespace vkbake::loader {

#ifdef VKBAKE_HAS_ZSTD

bool has_zstd() {
    return true;
}

bool compress(Bytes raw, int level, Buffer& packed) {
    if (!packed.resize(raw.size())) return false;
    const size_t size = ZSTD_compress(packed.data(), packed.size(), raw.data(), raw.size(), level);
    return !ZSTD_isError(size) && packed.resize(size);
}

#else

bool has_zstd() {
    return false;
}

bool compress(Bytes /*raw*/, int /*level*/, Buffer& /*packed*/) {
    return false;
}

#endif

Status decompress(Bytes packed, uint64_t raw_size, Buffer& raw) {
    // The densest zstd block is four bytes that stand for 128 KiB.
    constexpr uint64_t best_ratio = 128 * 1024 / 4;
    if (is_zstd_frame_of(packed, raw_size) && raw_size / best_ratio <= packed.size()) {
        if (!raw.resize(raw_size)) return out_of_memory();
#ifdef VKBAKE_HAS_ZSTD
        const size_t size = ZSTD_decompress(raw.data(), raw.size(), packed.data(), packed.size());
        if (size == raw_size) return {};
        if (ZSTD_getErrorCode(size) == ZSTD_error_memory_allocation) return out_of_memory();
#else
        if (decode_zstd(packed, raw.span())) return {};
#endif
    }
    return failure(VKBAKE_PAYLOAD_DAMAGED, "the compressed payload is damaged");
}

}  // namespace vkbake::loader
