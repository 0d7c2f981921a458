// A plan as a bundle of version 2 stores it: compressed in pieces, so that a game unpacks only what it reads.
#pragma once

#include <functional>
#include <mutex>
#include <string_view>
#include <vector>

#include "runtime/loader/memory.hpp"

namespace vkbake::plan {

constexpr std::string_view packed_plan_magic = "VKBKPACK";

// For bytes that are read from a file as they are needed: makes this part of them readable, if it can.
using Fetch = std::function<bool(Bytes part)>;

// A view of the stored bytes, which must outlive it. Safe on any bytes, and from any thread. The plan's own hashes tell
// whether what it gives is right.
class PackedPlan {
public:
    static constexpr size_t header_size = 24;
    // The first piece is the index, whatever its size. Each of the others has this much of the records.
    static constexpr size_t piece_size = size_t{256} << 10;
    // Opening reads all of the index, and unpacking a larger one would take longer than the rest of that.
    static constexpr size_t largest_packed_index = size_t{64} << 10;
    // So that a small forged file cannot take a game's memory.
    static bool may_hold(uint64_t stored_size, uint64_t size) {
        return size <= uint64_t{1} << 31 && size / 256 <= stored_size;
    }

    explicit PackedPlan(const loader::Allocator& allocator) : index_storage_(allocator), unpacked_(allocator) {}

    loader::Status open(Bytes stored, Fetch fetch = {});

    uint64_t size() const { return size_; }
    std::string_view index() const { return text_of(index_); }
    // Of the unpacked plan, and within its size. Empty if a piece is damaged, or if memory runs out.
    std::string_view view(uint64_t offset, uint64_t size);

private:
    Bytes stored_piece(size_t piece) const;
    bool unpack(size_t piece);

    Fetch fetch_;
    Bytes ends_;
    Bytes pieces_;
    uint64_t size_ = 0;
    loader::Buffer index_storage_;
    Bytes index_;

    std::mutex mutex_;  // Guards the rest.
    loader::Buffer unpacked_;
    std::vector<bool> is_unpacked_;
};

}  // namespace vkbake::plan
