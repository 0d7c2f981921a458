#include "runtime/loader/source.hpp"

#include <algorithm>
#include <cstring>

namespace vkbake::loader {
namespace {

Status ends_early() {
    return failure(VKBAKE_TRUNCATED, "the file ends early");
}

}  // namespace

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
    reader_ = reader;
    size_ = reader.size;
}

Status Source::splice(Range first, Range second, const Reference& reference) {
    if (!first.lies_within(size_) || !second.lies_within(size_) || !reference.payload.lies_within(size_))
        return ends_early();
    reference_ = reference;
    first_ = first;
    second_offset_ = second.offset;
    size_ = first.size + second.size;
    return {};
}

Status Source::read(uint64_t offset, std::span<uint8_t> destination) const {
    if (!Range{offset, destination.size()}.lies_within(size_)) return ends_early();
    const auto head =
        static_cast<size_t>(std::min<uint64_t>(first_.size - std::min(offset, first_.size), destination.size()));
    if (Status read = read_unspliced(first_.offset + offset, destination.first(head)); !read.ok()) return read;
    return read_unspliced(second_offset_ + offset + head - first_.size, destination.subspan(head));
}

bool Source::starts_with(std::string_view magic) const {
    uint8_t start[8];
    return read(0, start).ok() && text_of(start) == magic;
}

Status Source::view(Range range, Buffer& storage, Bytes& bytes) const {
    if (!range.lies_within(size_)) return ends_early();
    if (memory_ && range.offset >= first_.size) {
        bytes = {memory_ + (second_offset_ + range.offset - first_.size), static_cast<size_t>(range.size)};
        if (reinterpret_cast<uintptr_t>(bytes.data()) % blob_alignment == 0) return {};
    }
    if (!storage.resize(range.size)) return out_of_memory();
    bytes = storage.span();
    return read(range.offset, storage.span());
}

Status Source::view_reference(Buffer& storage, Bytes& bytes) const {
    const auto [offset, size] = reference_.payload;
    if (!memory_ && !storage.resize(size)) return out_of_memory();
    bytes = {memory_ ? memory_ + offset : storage.data(), static_cast<size_t>(size)};
    return memory_ ? Status{} : read_unspliced(offset, storage.span());
}

Status Source::read_unspliced(uint64_t offset, std::span<uint8_t> destination) const {
    if (destination.empty()) return {};
    if (memory_) {
        std::memcpy(destination.data(), memory_ + offset, destination.size());
        return {};
    }
    if (is_reader()) {
        if (reader_.pfnRead(reader_.pUserData, offset, destination.data(), destination.size())) return {};
        return failure(VKBAKE_IO_FAILED, "the read callback failed");
    }
    return file_.read(offset, destination);
}

}  // namespace vkbake::loader
