// Compresses blobs and plans for a release, which is packed once and so as tightly as zstd can. The bytes do not depend
// on the number of cores.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "runtime/plan/piece_set.hpp"

namespace vkbake::release {

// From this size on, one blob keeps all the cores busy.
constexpr uint64_t large_blob = uint64_t{32} << 20;

// A blob as it will be stored.
struct Payload {
    loader::Compression compression = loader::Compression::none;
    std::string bytes;
    uint64_t raw_size = 0;
    const Payload* reference = nullptr;  // The one whose blob is needed to unpack this.
};

struct Packing {
    Bytes reference{};  // A blob that is like this one.
    unsigned threads = 1;
    std::function<void(size_t bytes)> on_progress{};
    int level = 0;  // Of zstd. 0 for the highest that is worth its time.
};

// Raw where zstd gains nothing. The caller points the result to its reference, if its compression has one.
Payload pack(Bytes blob, const Packing& packing = {});
Payload leave_raw(Bytes blob);
// Each on its own, so that a game can unpack one.
Payload pack_pieces(const plan::PieceSet& set, const Packing& packing = {});

// As plan::PackedPlan reads it, or unchanged where that cannot or gains nothing.
std::string pack_plan(std::string_view plan, size_t index_size, const Packing& packing = {});

}  // namespace vkbake::release
