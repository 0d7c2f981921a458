// The bytes of one candidate, wherever they are: in a file, in memory or behind the host's callback.
#pragma once

#include "runtime/loader/os.hpp"

namespace vkbake::loader {

class Source {
public:
    Source() = default;
    explicit Source(Bytes memory) { open_memory(memory); }

    Status open_file(const char* path);
    void open_memory(Bytes memory);
    void open_reader(const VkbakeReader& reader);

    uint64_t size() const { return size_; }
    // Null unless the bytes are in memory already.
    const uint8_t* memory() const { return memory_; }

    Status read(uint64_t offset, std::span<uint8_t> destination) const;

private:
    os::File file_;
    const uint8_t* memory_ = nullptr;
    const VkbakeReader* reader_ = nullptr;
    uint64_t size_ = 0;
};

}  // namespace vkbake::loader
