// A VkPipelineCache, owned, behind calls that allow for what drivers have been seen to get wrong.
#pragma once

#include <bit>

#include "runtime/loader/memory.hpp"

namespace vkbake::loader {

Status driver_failed(const char* call, VkResult result);

// Whether a cache may have a new entry. No entry is smaller than this.
constexpr bool has_grown(uint64_t before, uint64_t after) {
    return after >= before + 16;
}

// Whether it surely has one. RADV 25 pads each entry by what comes before it, and a mere hit can put them in another
// order. Those chances add up to about the square root of the size.
constexpr bool has_surely_grown(uint64_t before, uint64_t after) {
    return has_grown(before + (uint64_t{1} << std::bit_width(before) / 2), after);
}

constexpr bool has_lost_entries(uint64_t before, uint64_t after) {
    return has_surely_grown(after, before);
}

struct Driver {
    VkDevice device = VK_NULL_HANDLE;
    Allocator allocator;
    PFN_vkCreatePipelineCache create = nullptr;
    PFN_vkDestroyPipelineCache destroy = nullptr;
    PFN_vkGetPipelineCacheData get_data = nullptr;
    PFN_vkMergePipelineCaches merge = nullptr;

    Status load(PFN_vkGetInstanceProcAddr get_proc, VkInstance instance, VkDevice for_device);
    // What the driver says a cache's blob needs, or 0 if it does not say.
    size_t size_of(VkPipelineCache cache) const;
};

class DriverCache {
public:
    DriverCache() = default;
    DriverCache(DriverCache&& other) noexcept { *this = std::move(other); }
    DriverCache& operator=(DriverCache&& other) noexcept;
    ~DriverCache();

    // `driver` must outlive the cache.
    Status create(const Driver& driver, Bytes blob = {}, VkPipelineCacheCreateFlags flags = 0);

    // Takes `other` whole, because a merge may empty its source: RADV 22 moves the entries, with no lock.
    // Nothing else may be using either cache. Without a cache of its own, this one becomes `other`.
    Status absorb(DriverCache other);

    size_t size() const { return handle_ ? driver_->size_of(handle_) : 0; }
    Status read(uint64_t max_size, Buffer& blob) const;

    VkPipelineCache handle() const { return handle_; }

private:
    const Driver* driver_ = nullptr;
    VkPipelineCache handle_ = VK_NULL_HANDLE;
};

}  // namespace vkbake::loader
