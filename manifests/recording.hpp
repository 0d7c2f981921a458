// Pipelines from a real program, by a journal or a Fossilize archive, and their one canonical form.
#pragma once

#include <map>
#include <set>

#include "runtime/plan/graphics_state.hpp"
#include "runtime/plan/plan.hpp"

namespace vkbake::manifests {

// What an audit gave the program.
struct LoadedCache {
    std::string file;  // Empty if none fitted.
    VkbakeFileFlags flags = 0;
    uint64_t plan_hash = 0;
    VkbakeSetupFlags setup_differences = 0;
};

struct Recording {
    struct Pipeline {
        plan::Key key = 0;
        std::set<uint64_t> unknown_structs;
        std::optional<VkPipelineCreationFeedback> feedback;  // In an audit: the verdict on its first creation.
        std::set<std::string> ignored{};                     // What the program gave, and Vulkan ignores.
    };

    plan::Draft objects;  // Its list of pipelines is unused.
    std::optional<plan::Setup> setup;
    std::vector<Pipeline> pipelines;  // In the order of first use.
    std::vector<std::string> warnings;
    // How many objects of each kind it made that hold code and that no manifest can describe.
    std::map<std::string, uint64_t> unrecorded;
    LoadedCache cache;
    std::map<std::string, std::string> signals;  // In an audit: what showed the hits of each kind of pipeline.
};

// Nothing if its render pass has no such subpass.
std::optional<plan::Targets> targets_in(const plan::Draft& draft, const VkGraphicsPipelineCreateInfo& info);

// Copies objects between drafts, without what Vulkan ignores and what belongs to one call. Nothing else changes, since
// a driver may hash anything. So equal pipelines get equal keys, wherever they came from.
class Canonicalizer {
public:
    using Change = std::function<void(const plan::Decoded& pipeline, plan::Arena& arena)>;

    // `change` is applied to each pipeline on the way.
    Canonicalizer(const plan::Draft& from, plan::Draft& to, Change change = {})
        : from_(from), to_(to), change_(std::move(change)) {}

    // 0 if it, or something that it refers to, is missing or malformed.
    plan::Key copy(plan::Kind kind, plan::Key key);

private:
    plan::Key copy_record(plan::Kind kind, const plan::Draft::Entry& entry);

    const plan::Draft& from_;
    plan::Draft& to_;
    Change change_;
    std::map<std::pair<plan::Kind, plan::Key>, plan::Key> copied_;
    int depth_ = 0;
};

}  // namespace vkbake::manifests
