#include "runtime/loader/memory.hpp"

#include "runtime/loader/os.hpp"

namespace vkbake::loader {

void* Allocator::allocate(size_t size) const {
    if (!callbacks()) return os::allocate_aligned(size, blob_alignment);
    return host_.pfnAllocation(host_.pUserData, size, blob_alignment, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT);
}

void Allocator::free(void* memory) const {
    if (!memory) return;
    if (callbacks()) {
        host_.pfnFree(host_.pUserData, memory);
    } else {
        os::free_aligned(memory);
    }
}

StringPool::~StringPool() {
    for (char* string : strings_) strings_.allocator().free(string);
}

const char* StringPool::keep(std::string_view text) {
    auto* copy = static_cast<char*>(strings_.allocator().allocate(text.size() + 1));
    if (!copy || !strings_.push(copy)) {
        strings_.allocator().free(copy);
        return nullptr;
    }
    std::memcpy(copy, text.data(), text.size());
    copy[text.size()] = '\0';
    return copy;
}

Status out_of_memory() {
    return failure(VKBAKE_OUT_OF_MEMORY, "there is not enough memory");
}

}  // namespace vkbake::loader
