#include "runtime/loader/compression.hpp"

#include "runtime/loader/zstd_decoder.hpp"

#ifdef VKBAKE_HAS_ZSTD
#include <zstd.h>
#include <zstd_errors.h>
#endif

namespace vkbake::loader {
namespace {

Status damaged_frame() {
    return failure(VKBAKE_PAYLOAD_DAMAGED, "the compressed payload is damaged");
}

}  // namespace

#ifdef VKBAKE_HAS_ZSTD

bool compress(Bytes raw, Buffer& packed) {
    if (!packed.resize(raw.size())) return false;
    const size_t size = ZSTD_compress(packed.data(), packed.size(), raw.data(), raw.size(), 1);
    return !ZSTD_isError(size) && packed.resize(size);
}

Status decompress(Bytes packed, std::span<uint8_t> raw, Bytes reference) {
    ZSTD_DCtx* context = ZSTD_createDCtx();
    if (!context) return out_of_memory();
    size_t size = ZSTD_DCtx_refPrefix(context, reference.data(), reference.size());
    if (!ZSTD_isError(size)) size = ZSTD_decompressDCtx(context, raw.data(), raw.size(), packed.data(), packed.size());
    ZSTD_freeDCtx(context);
    if (size == raw.size()) return {};
    return ZSTD_getErrorCode(size) == ZSTD_error_memory_allocation ? out_of_memory() : damaged_frame();
}

#else

bool compress(Bytes /*raw*/, Buffer& /*packed*/) {
    return false;
}

Status decompress(Bytes packed, std::span<uint8_t> raw, Bytes reference) {
    return decode_zstd(packed, raw, reference) ? Status{} : damaged_frame();
}

#endif

Status decompress(Bytes packed, uint64_t raw_size, Buffer& raw, Bytes reference) {
    // The densest zstd block is four bytes that stand for 128 KiB.
    constexpr uint64_t best_ratio = 128 * 1024 / 4;
    if (!is_zstd_frame_of(packed, raw_size) || raw_size / best_ratio > packed.size()) return damaged_frame();
    return raw.resize(raw_size) ? decompress(packed, raw.span(), reference) : out_of_memory();
}

}  // namespace vkbake::loader
