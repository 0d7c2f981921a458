// A driver with no compiler, for unit tests. A pipeline is a number, and a cache is a set of them.
#pragma once

#include <cstring>
#include <set>
#include <string>

#include "runtime/loader/driver_cache.hpp"

namespace vkbake::tests::paper {

using Entries = std::set<int>;

constexpr size_t header_size = 32;
constexpr size_t entry_size = 64;

inline Entries& entries_of(VkPipelineCache cache) {
    return *reinterpret_cast<Entries*>(cache);
}

inline std::string blob_of(const Entries& entries) {
    std::string blob(header_size, '\0');
    blob[0] = header_size;
    blob[4] = VK_PIPELINE_CACHE_HEADER_VERSION_ONE;
    for (const int entry : entries)
        blob.append(reinterpret_cast<const char*>(&entry), sizeof entry).append(entry_size - sizeof entry, ' ');
    return blob;
}

inline Entries entries_in(std::string_view blob) {
    Entries entries;
    for (size_t at = header_size; at + entry_size <= blob.size(); at += entry_size) {
        int entry = 0;
        std::memcpy(&entry, &blob[at], sizeof entry);
        entries.insert(entry);
    }
    return entries;
}

inline loader::Driver driver() {
    loader::Driver made;
    made.create = [](VkDevice, const VkPipelineCacheCreateInfo* info, const VkAllocationCallbacks*,
                     VkPipelineCache* cache) {
        const std::string_view blob(static_cast<const char*>(info->pInitialData), info->initialDataSize);
        *cache = reinterpret_cast<VkPipelineCache>(new Entries(entries_in(blob)));
        return VK_SUCCESS;
    };
    made.destroy = [](VkDevice, VkPipelineCache cache, const VkAllocationCallbacks*) { delete &entries_of(cache); };
    made.get_data = [](VkDevice, VkPipelineCache cache, size_t* size, void* data) {
        const std::string blob = blob_of(entries_of(cache));
        *size = data ? blob.copy(static_cast<char*>(data), *size) : blob.size();
        return *size == blob.size() ? VK_SUCCESS : VK_INCOMPLETE;
    };
    made.merge = [](VkDevice, VkPipelineCache into, uint32_t count, const VkPipelineCache* from) {
        for (uint32_t i = 0; i < count; ++i) entries_of(into).merge(Entries(entries_of(from[i])));
        return VK_SUCCESS;
    };
    return made;
}

}  // namespace vkbake::tests::paper
