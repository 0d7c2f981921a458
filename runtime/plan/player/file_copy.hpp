// A part of an open file, which is copied into memory as it is asked for. A mapping would do the same, but it changes
// when the file does, and ends the process if the file shrinks.
#pragma once

#include <mutex>
#include <vector>

#include "runtime/loader/source.hpp"

namespace vkbake::plan {

// From any thread, once it is open.
class FileCopy {
public:
    explicit FileCopy(const loader::Allocator& allocator) : copy_(allocator) {}

    // `file` must outlive this.
    loader::Status open(const loader::Source& file, loader::Range range);
    // Only what was fetched may be read. That never changes again.
    Bytes bytes() const { return copy_.span(); }
    // `part` lies within bytes(). False if the file no longer has it.
    bool fetch(Bytes part);

private:
    static constexpr size_t block_size = size_t{64} << 10;

    const loader::Source* file_ = nullptr;
    uint64_t offset_ = 0;
    loader::Buffer copy_;
    std::mutex mutex_;
    std::vector<bool> is_fetched_;
};

}  // namespace vkbake::plan
