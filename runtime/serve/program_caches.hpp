// Keeps the program's own pipeline caches working, while its pipelines are created with ours.
// Vulkan cannot move single entries between caches. So what the program loads is merged into ours, and what it saves is
// a copy of ours.
#pragma once

#include <unordered_map>
#include <unordered_set>

#include "runtime/loader/session.hpp"
#include "runtime/serve/cache_gate.hpp"

namespace vkbake::serve {

// From any thread.
class ProgramCaches {
public:
    ProgramCaches(loader::Session& session, CacheGate& gate);

    // After the driver has done each of these three.
    void add(VkPipelineCache own, const VkPipelineCacheCreateInfo& info);
    void note_merge(VkPipelineCache destination, std::span<const VkPipelineCache> sources);
    void remove(VkPipelineCache own);

    // Whether ours may stand in for `own`, which may be null.
    bool is_served(VkPipelineCache own);
    // After pipelines were created for it, with either.
    void note_creation(VkPipelineCache own);
    // The driver will use ours after a call has returned, so no gate can make a merge safe any more.
    void stop_merging() { may_merge_ = false; }

    // vkGetPipelineCacheData.
    VkResult get_data(VkPipelineCache own, size_t* size, void* data);

private:
    struct Own {
        size_t first_size = 0;
        std::atomic<bool> is_served = false;
        std::atomic<bool> is_merged = false;  // So it is not one of many small ones.
        std::atomic<bool> was_used = false;   // Ours holds something that was created for it,
        std::atomic<bool> is_behind = false;  // and `copy` may not.

        std::mutex copying;
        // It stays the same between the program's two calls, for the size and the data, whatever the warm-up adds.
        loader::Buffer copy{loader::Allocator()};
    };

    Own* find(VkPipelineCache own);
    bool take_in(Bytes loaded);
    bool may_copy();
    bool take_copy(VkPipelineCache handle, Own& own) const;

    loader::Session& session_;
    CacheGate& gate_;
    size_t empty_size_ = 0;
    std::atomic<bool> may_merge_ = true;

    std::shared_mutex mutex_;  // Guards the rest.
    std::unordered_map<VkPipelineCache, Own> caches_;
    std::unordered_set<uint64_t> taken_in_;  // The hashes of blobs.
    size_t copy_count_ = 0;
    uint64_t copied_bytes_ = 0;
};

}  // namespace vkbake::serve
