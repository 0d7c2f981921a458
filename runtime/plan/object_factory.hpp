// Creates a plan's pipelines on a device, and what they depend on as it is needed. One thread at a time.
#pragma once

#include "runtime/plan/plan.hpp"

namespace vkbake::plan {

struct Device {
    VkDevice handle = VK_NULL_HANDLE;
    PFN_vkGetDeviceProcAddr get_proc = nullptr;
    uint32_t api_version = VK_API_VERSION_1_0;
    bool has_feedback = false;
    const VkAllocationCallbacks* allocator = nullptr;
};

struct Creation {
    Status status;
    VkResult result = VK_SUCCESS;
    VkPipeline pipeline = VK_NULL_HANDLE;  // The caller's, to give to destroy_pipeline.
    VkPipelineCreationFeedback feedback{};
};

class ObjectFactory {
public:
    // Both apply to libraries too.
    struct Options {
        VkPipelineCreateFlags extra_flags = 0;
        std::function<void(Key key, const Creation& creation)> on_created;
    };

    ObjectFactory(const Plan& plan, const Device& device, Options options)
        : plan_(plan), device_(device), options_(std::move(options)) {}
    ObjectFactory(const ObjectFactory&) = delete;
    ObjectFactory& operator=(const ObjectFactory&) = delete;
    ~ObjectFactory() { release_dependencies(); }

    // Libraries that it links are created through the same cache.
    Creation create_pipeline(Key key, VkPipelineCache cache);
    void destroy_pipeline(VkPipeline pipeline) const;

    // Destroys the shaders, layouts, passes and libraries made so far. Kept for ever, they fill gigabytes (B8).
    void release_dependencies();

private:
    struct Owned {
        Kind kind;
        uint64_t handle;
    };

    uint64_t dependency(Kind kind, Key key, VkPipelineCache cache, Creation& outcome);
    bool decode(Kind kind, Key key, VkPipelineCache cache, Arena& arena, Decoded& decoded, Creation& outcome);

    const Plan& plan_;
    Device device_;
    Options options_;
    std::unordered_map<Key, Owned> by_key_;
    std::vector<Owned> in_order_;
    int depth_ = 0;
};

}  // namespace vkbake::plan
