#include "release/packing.hpp"

#ifdef VKBAKE_HAS_ZSTD
#include <zstd.h>
#endif

#include <algorithm>
#include <bit>
#include <memory>
#include <vector>

#include "io/failure.hpp"
#include "io/parallel.hpp"
#include "runtime/loader/fields.hpp"
#include "runtime/plan/packed_plan.hpp"

namespace vkbake::release {
namespace {

#ifdef VKBAKE_HAS_ZSTD
// What the search of level 19 reaches back to.
constexpr size_t usual_window = size_t{8} << 20;

void configure(ZSTD_CCtx* context, size_t size, const Packing& packing) {
    const auto set = [&](ZSTD_cParameter name, size_t value) {
        ZSTD_CCtx_setParameter(context, name, static_cast<int>(value));
    };
    const size_t reach = size + packing.reference.size();
    // The highest level and a longer search gain a hundredth for five times the time, which only a small blob has.
    const bool is_small = packing.level == 0 && reach <= usual_window / 2;
    const int usual_level = is_small ? 22 : 19;
    set(ZSTD_c_compressionLevel, static_cast<size_t>(packing.level != 0 ? packing.level : usual_level));
    if (is_small) set(ZSTD_c_targetLength, 1500);
    if (!packing.reference.empty() && reach > usual_window) set(ZSTD_c_windowLog, std::bit_width(reach));
    if (!packing.reference.empty()) set(ZSTD_c_enableLongDistanceMatching, 1);
    if (size >= large_blob) {
        // zstd gives the same bytes for any number of workers above zero.
        set(ZSTD_c_nbWorkers, std::max(packing.threads, 1U));
        set(ZSTD_c_jobSize, large_blob / 2);
        set(ZSTD_c_overlapLog, 6);
    }
    ZSTD_CCtx_setPledgedSrcSize(context, size);
    ZSTD_CCtx_refPrefix(context, packing.reference.data(), packing.reference.size());
}

std::string frame_of(Bytes blob, const Packing& packing) {
    constexpr size_t step = size_t{4} << 20;
    const std::unique_ptr<ZSTD_CCtx, size_t (*)(ZSTD_CCtx*)> context(ZSTD_createCCtx(), ZSTD_freeCCtx);
    if (!context) throw std::bad_alloc();
    configure(context.get(), blob.size(), packing);

    std::string frame;
    std::string room(ZSTD_CStreamOutSize(), '\0');
    for (ZSTD_inBuffer in{blob.data(), 0, 0};;) {
        check_interrupt();
        const size_t taken = in.pos;
        if (in.pos == in.size) in.size = std::min(blob.size(), in.size + step);
        const bool is_last = in.size == blob.size();
        ZSTD_outBuffer out{room.data(), room.size(), 0};
        const size_t left = ZSTD_compressStream2(context.get(), &out, &in, is_last ? ZSTD_e_end : ZSTD_e_continue);
        if (ZSTD_isError(left)) throw Failure(std::string("zstd failed: ") + ZSTD_getErrorName(left));
        frame.append(room, 0, out.pos);
        if (packing.on_progress) packing.on_progress(in.pos - taken);
        if (is_last && left == 0) return frame;
    }
}
#else
std::string frame_of(Bytes blob, const Packing& /*packing*/) {
    return std::string(text_of(blob));
}
#endif

}  // namespace

Payload pack(Bytes blob, const Packing& packing) {
    std::string frame = frame_of(blob, packing);
    if (frame.size() >= blob.size()) return leave_raw(blob);
    using enum loader::Compression;
    return {packing.reference.empty() ? zstd : zstd_with_reference, std::move(frame), blob.size()};
}

Payload leave_raw(Bytes blob) {
    return {loader::Compression::none, std::string(text_of(blob)), blob.size()};
}

Payload pack_pieces(const plan::PieceSet& set, const Packing& packing) {
    uint64_t total = 0;
    for (const plan::Piece& piece : set.pieces) total += piece.blob.size();
    // Every piece starts the search anew. The higher level takes ten times as long, and gains 3 to 11%.
    const int level = total < large_blob ? 19 : 9;
    std::vector<std::string> frames(set.pieces.size());
    parallel_for(frames.size(), packing.threads, [&](size_t i, unsigned /*thread*/) {
        frames[i] = frame_of(bytes_of(set.pieces[i].blob), {.on_progress = packing.on_progress, .level = level});
    });
    loader::Envelope envelope;
    std::string bytes = set.encode(envelope, frames);
    return {envelope.compression, std::move(bytes), envelope.raw_size};
}

std::string pack_plan(std::string_view plan, size_t index_size, const Packing& packing) {
    using plan::PackedPlan;
    if (!PackedPlan::may_hold(plan.size(), plan.size())) return std::string(plan);
    std::vector<std::string_view> pieces = {plan.substr(0, index_size)};
    for (size_t at = index_size; at < plan.size(); at += PackedPlan::piece_size)
        pieces.push_back(plan.substr(at, PackedPlan::piece_size));
    std::vector<Payload> stored(pieces.size());
    parallel_for(pieces.size(), packing.threads, [&](size_t i, unsigned /*thread*/) {
        const bool stays_raw = i == 0 && index_size > PackedPlan::largest_packed_index;
        stored[i] = stays_raw ? leave_raw(bytes_of(pieces[i])) : pack(bytes_of(pieces[i]));
        if (packing.on_progress) packing.on_progress(pieces[i].size());
    });

    std::string out(plan::packed_plan_magic);
    out.resize(PackedPlan::header_size + pieces.size() * sizeof(uint64_t));
    loader::FieldWriter write{reinterpret_cast<uint8_t*>(&out[plan::packed_plan_magic.size()])};
    write(uint64_t{plan.size()}, uint64_t{index_size});
    for (uint64_t end = 0; const Payload& piece : stored) write(end += piece.bytes.size());
    for (const Payload& piece : stored) out += piece.bytes;
    return out.size() < plan.size() && PackedPlan::may_hold(out.size(), plan.size()) ? out : std::string(plan);
}

}  // namespace vkbake::release
