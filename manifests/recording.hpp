// Pipelines from a real program, by a journal or a Fossilize archive, and their one canonical form.
#pragma once

#include <map>
#include <set>

#include "io/files.hpp"
#include "runtime/plan/plan.hpp"

namespace vkbake::manifests {

struct Recording {
    struct Pipeline {
        plan::Key key = 0;
        std::set<uint64_t> unknown_structs;
        std::optional<VkPipelineCreationFeedback> feedback;  // Of its first creation, in an audit.
    };

    plan::Draft objects;  // Its list of pipelines is unused.
    std::optional<plan::Setup> setup;
    std::vector<Pipeline> pipelines;  // In the order of first use.
    std::vector<std::string> warnings;

    // What an audit loaded.
    std::string cache_file;
    VkbakeFileFlags cache_flags = 0;
};

bool is_journal(const fs::path& file);
// Damage costs the entries that it touches, with a warning.
Recording read_journal(const fs::path& file);

// Copies objects between drafts in the form that reading them from a manifest would give, without what Vulkan
// ignores and what belongs to one run. So equal pipelines get equal keys, wherever they came from.
class Canonicalizer {
public:
    Canonicalizer(const plan::Draft& from, plan::Draft& to) : from_(from), to_(to) {}

    // 0 if it, or something that it refers to, is missing or malformed.
    plan::Key copy(plan::Kind kind, plan::Key key);

private:
    plan::Key copy_record(plan::Kind kind, const plan::Draft::Entry& entry);

    const plan::Draft& from_;
    plan::Draft& to_;
    std::map<std::pair<plan::Kind, plan::Key>, plan::Key> copied_;
    int depth_ = 0;
};

}  // namespace vkbake::manifests
