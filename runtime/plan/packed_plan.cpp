#include "runtime/plan/packed_plan.hpp"

#include <algorithm>

#include "runtime/loader/compression.hpp"
#include "runtime/loader/fields.hpp"

namespace vkbake::plan {

loader::Status PackedPlan::open(Bytes stored, Fetch fetch) {
    fetch_ = fetch ? std::move(fetch) : [](Bytes /*part*/) { return true; };
    const auto damaged = [] { return loader::failure(VKBAKE_HEADER_DAMAGED, "the plan's index is damaged"); };
    if (stored.size() < header_size || !fetch_(stored.first(header_size))) return damaged();
    uint64_t index_size = 0;
    loader::FieldReader{stored.data() + packed_plan_magic.size()}(size_, index_size);
    if (index_size > size_ || !may_hold(stored.size(), size_)) return damaged();

    const auto count = static_cast<size_t>(1 + (size_ - index_size + piece_size - 1) / piece_size);
    if (header_size + count * sizeof(uint64_t) > stored.size()) return damaged();
    ends_ = stored.subspan(header_size, count * sizeof(uint64_t));
    if (!fetch_(ends_)) return damaged();
    pieces_ = stored.subspan(header_size + ends_.size());
    is_unpacked_.assign(count, false);

    index_ = stored_piece(0);
    if (index_.size() == index_size) return {};
    if (index_size > largest_packed_index) return damaged();
    const loader::Status status = loader::decompress(index_, index_size, index_storage_);
    index_ = index_storage_.span();
    return status.code == VKBAKE_PAYLOAD_DAMAGED ? damaged() : status;
}

std::string_view PackedPlan::view(uint64_t offset, uint64_t size) {
    const auto piece_at = [&](uint64_t at) {
        return at < index_.size() ? 0 : static_cast<size_t>(1 + (at - index_.size()) / piece_size);
    };
    const std::scoped_lock lock(mutex_);
    if (size == 0 || !unpacked_.resize(size_)) return {};
    for (size_t piece = piece_at(offset); piece <= piece_at(offset + size - 1); ++piece) {
        if (!is_unpacked_[piece] && !unpack(piece)) return {};
        is_unpacked_[piece] = true;
    }
    return text_of(unpacked_.span().subspan(static_cast<size_t>(offset), static_cast<size_t>(size)));
}

Bytes PackedPlan::stored_piece(size_t piece) const {
    const auto end_of = [&](size_t index) { return load_le<uint64_t>(&ends_[index * sizeof(uint64_t)]); };
    const uint64_t start = piece == 0 ? 0 : end_of(piece - 1);
    if (start > end_of(piece) || end_of(piece) > pieces_.size()) return {};
    const Bytes stored = pieces_.subspan(static_cast<size_t>(start), static_cast<size_t>(end_of(piece) - start));
    return fetch_(stored) ? stored : Bytes();
}

bool PackedPlan::unpack(size_t piece) {
    const size_t start = piece == 0 ? 0 : index_.size() + (piece - 1) * piece_size;
    const size_t size = piece == 0 ? index_.size() : std::min(piece_size, unpacked_.size() - start);
    const Bytes stored = piece == 0 ? index_ : stored_piece(piece);
    if (stored.size() != size) return loader::decompress(stored, unpacked_.span().subspan(start, size)).ok();
    std::ranges::copy(stored, unpacked_.data() + start);
    return true;
}

}  // namespace vkbake::plan
