#include "runtime/plan/player/file_copy.hpp"

#include <algorithm>

namespace vkbake::plan {

loader::Status FileCopy::open(const loader::Source& file, loader::Range range) {
    if (!copy_.resize(range.size)) return loader::out_of_memory();
    file_ = &file;
    offset_ = range.offset;
    is_fetched_.assign(copy_.size() / block_size + 1, false);
    return {};
}

bool FileCopy::fetch(Bytes part) {
    if (part.empty()) return true;
    const auto first = static_cast<size_t>(part.data() - copy_.data());
    const std::scoped_lock lock(mutex_);
    for (size_t block = first / block_size; block <= (first + part.size() - 1) / block_size; ++block) {
        if (is_fetched_[block]) continue;
        const size_t start = block * block_size;
        const std::span destination = copy_.span().subspan(start, std::min(block_size, copy_.size() - start));
        if (!file_->read(offset_ + start, destination).ok()) return false;
        is_fetched_[block] = true;
    }
    return true;
}

}  // namespace vkbake::plan
