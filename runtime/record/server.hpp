// Creates a program's pipelines through the caches that vkbake has open. From any thread.
#pragma once

#include "runtime/plan/player/player.hpp"
#include "runtime/record/pipeline_call.hpp"

namespace vkbake::record {

// One creation, as Server::Around gets it.
struct ServedPipeline {
    // Creating it with VK_NULL_HANDLE chooses the cache.
    plan::Subject subject;
    bool has_code = false;
    bool forbids_cache = false;  // Then it must be given no other.
    bool has_identifier = false;
};

class Server {
public:
    // Takes the place of each creation. It may be empty.
    using Around = std::function<plan::Attempt(const ServedPipeline&)>;

    Server(plan::Player& player, Around around) : player_(player), around_(std::move(around)) {}

    void add_module(const VkShaderModuleCreateInfo& info, VkShaderModule module);
    // `own` is the program's cache.
    VkResult create(const SinglePipeline& wanted, VkPipelineCache own, VkPipeline* pipeline);
    plan::ProgramCaches& program_caches() { return player_.router().program_caches(); }

private:
    plan::ShaderName name_of(const VkPipelineShaderStageCreateInfo& stage);
    plan::CodeKey key_of(VkPipeline library);

    plan::Player& player_;
    const Around around_;
    std::shared_mutex mutex_;  // Guards the rest.
    // Nothing is removed: a handle that is reused replaces its entry.
    std::unordered_map<VkShaderModule, plan::ShaderName> modules_;
    std::unordered_map<VkPipeline, plan::CodeKey> libraries_;
};

}  // namespace vkbake::record
