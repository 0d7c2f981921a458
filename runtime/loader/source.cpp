#include "runtime/loader/source.hpp"

#include <cstring>

namespace vkbake::loader {

Status Source::open_file(const char* path) {
    const Status opened = file_.open(path);
    size_ = file_.size();
    return opened;
}

void Source::open_memory(Bytes memory) {
    memory_ = memory.data();
    size_ = memory.size();
}

void Source::open_reader(const VkbakeReader& reader) {
    reader_ = &reader;
    size_ = reader.size;
}

Status Source::read(uint64_t offset, std::span<uint8_t> destination) const {
    if (offset > size_ || destination.size() > size_ - offset) return failure(VKBAKE_TRUNCATED, "the file ends early");
    if (destination.empty()) return {};
    if (memory_) {
        std::memcpy(destination.data(), memory_ + offset, destination.size());
        return {};
    }
    if (reader_) {
        if (reader_->pfnRead(reader_->pUserData, offset, destination.data(), destination.size())) return {};
        return failure(VKBAKE_IO_FAILED, "the read callback failed");
    }
    return file_.read(offset, destination);
}

}  // namespace vkbake::loader
