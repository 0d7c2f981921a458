// Containers over the host's allocator. Running out of memory is a return value, never an abort.
#pragma once

#include <cstring>
#include <type_traits>
#include <utility>

#include "runtime/loader/bytes.hpp"
#include "runtime/loader/text.hpp"

namespace vkbake::loader {

// Drivers read blobs through casts to wider types, so every allocation has this alignment.
constexpr size_t blob_alignment = 16;

class Allocator {
public:
    Allocator() = default;
    explicit Allocator(const VkAllocationCallbacks* host) : host_(host ? *host : VkAllocationCallbacks{}) {}

    void* allocate(size_t size) const;
    void free(void* memory) const;
    const VkAllocationCallbacks* callbacks() const { return host_.pfnAllocation ? &host_ : nullptr; }

private:
    VkAllocationCallbacks host_{};
};

template <class T>
requires std::is_trivially_copyable_v<T>
class Array {
public:
    explicit Array(const Allocator& allocator) : allocator_(allocator) {}
    Array(Array&& other) noexcept : allocator_(other.allocator_) {
        std::swap(items_, other.items_);
        std::swap(size_, other.size_);
        std::swap(capacity_, other.capacity_);
    }
    Array(const Array&) = delete;
    Array& operator=(const Array&) = delete;
    ~Array() { allocator_.free(items_); }

    // New items are left uninitialized.
    [[nodiscard]] bool resize(uint64_t size) {
        if (size > capacity_ && !reserve(size)) return false;
        size_ = static_cast<size_t>(size);
        return true;
    }

    [[nodiscard]] bool push(const T& item) {
        if (size_ == capacity_ && !reserve(uint64_t{capacity_} * 2 + 8)) return false;
        items_[size_++] = item;
        return true;
    }

    void release() {
        allocator_.free(std::exchange(items_, nullptr));
        size_ = capacity_ = 0;
    }

    const Allocator& allocator() const { return allocator_; }
    size_t size() const { return size_; }
    T* data() const { return items_; }
    T* begin() const { return items_; }
    T* end() const { return items_ + size_; }
    std::span<T> span() const { return {items_, size_}; }

private:
    bool reserve(uint64_t capacity) {
        if (capacity > PTRDIFF_MAX / sizeof(T)) return false;
        void* larger = allocator_.allocate(static_cast<size_t>(capacity) * sizeof(T));
        if (!larger) return false;
        if (size_ > 0) std::memcpy(larger, items_, size_ * sizeof(T));
        allocator_.free(std::exchange(items_, static_cast<T*>(larger)));
        capacity_ = static_cast<size_t>(capacity);
        return true;
    }

    Allocator allocator_;
    T* items_ = nullptr;
    size_t size_ = 0;
    size_t capacity_ = 0;
};

using Buffer = Array<uint8_t>;

// Keeps copies of strings at fixed addresses until it is destroyed.
class StringPool {
public:
    explicit StringPool(const Allocator& allocator) : strings_(allocator) {}
    ~StringPool();

    // Null when memory runs out.
    const char* keep(std::string_view text);
    std::span<char* const> all() const { return strings_.span(); }

private:
    Array<char*> strings_;
};

Status out_of_memory();

}  // namespace vkbake::loader
