// The bytes of one candidate, wherever they are: in a file, in memory or behind the host's callback.
#pragma once

#include "runtime/loader/memory.hpp"
#include "runtime/loader/os.hpp"

namespace vkbake::loader {

struct Range {
    uint64_t offset = 0;
    uint64_t size = 0;

    bool lies_within(uint64_t total) const { return offset <= total && size <= total - offset; }
};

// The payload of another entry of the same bundle, which this one was compressed against.
struct Reference {
    Range payload;
    uint64_t raw_size = 0;
};

class Source {
public:
    Source() = default;
    explicit Source(Bytes memory) { open_memory(memory); }

    Status open_file(const char* path);
    void open_memory(Bytes memory);
    // From a copy or a mapping of its file from now on, spliced as before.
    void read_from(Bytes whole) { memory_ = whole.data(); }
    void open_reader(const VkbakeReader& reader);

    // From now on it reads as these two parts of itself, one after the other. Only once.
    Status splice(Range first, Range second, const Reference& reference = {});
    const Reference& reference() const { return reference_; }
    // Like view(), for the reference's payload.
    Status view_reference(Buffer& storage, Bytes& bytes) const;

    uint64_t size() const { return size_; }
    bool is_reader() const { return reader_.pfnRead != nullptr; }
    // Null unless the bytes come from a file.
    const os::File* file() const { return memory_ || is_reader() ? nullptr : &file_; }
    Status read(uint64_t offset, std::span<uint8_t> destination) const;
    // `magic` has eight bytes.
    bool starts_with(std::string_view magic) const;
    // `bytes` is aligned. It points into the source if that is in memory and aligned, and otherwise into `storage`.
    Status view(Range range, Buffer& storage, Bytes& bytes) const;

private:
    Status read_unspliced(uint64_t offset, std::span<uint8_t> destination) const;

    os::File file_;
    const uint8_t* memory_ = nullptr;
    VkbakeReader reader_{};
    uint64_t size_ = 0;
    Range first_;
    uint64_t second_offset_ = 0;
    Reference reference_;
};

}  // namespace vkbake::loader
