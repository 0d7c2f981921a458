#include "compiler/audit.hpp"

#include <algorithm>

#include "io/wording.hpp"
#include "manifests/manifest_writer.hpp"
#include "runtime/plan/graphics_state.hpp"

namespace vkbake::compiler {

using json::Value;
using plan::Key;
using Cache = AuditedPipeline::Cache;

namespace {

// Comparing a miss with every pipeline of a large manifest would take minutes.
constexpr size_t most_candidates = 256;

// Its own and its libraries'.
std::set<Key> shaders_of(const plan::Draft& draft, Key key) {
    plan::Arena arena;
    const plan::PipelineView view = plan::view_pipeline(draft.decode(key, arena).create_info);
    std::set<Key> shaders;
    for (const VkPipelineShaderStageCreateInfo& stage : view.stages) shaders.insert(plan::bits_of(stage.module));
    for (VkPipeline library : view.libraries) {
        if (library) shaders.merge(shaders_of(draft, plan::bits_of(library)));
    }
    return shaders;
}

bool has_code(const plan::Draft& draft, Key key) {
    plan::Arena arena;
    const plan::PipelineView view = plan::view_pipeline(draft.decode(key, arena).create_info);
    return !view.stages.empty() || (view.compiles_libraries() && !shaders_of(draft, key).empty());
}

// The manifest's pipelines in the same canonical form as the program's.
class Reference {
public:
    explicit Reference(const plan::Draft& manifest) {
        manifests::Canonicalizer canonicalizer(manifest, objects_);
        for (const auto& pipeline : manifest.pipelines) {
            const Key key = canonicalizer.copy(plan::Kind::pipeline, pipeline.key);
            if (key != 0) names[key].insert(pipeline.name);
        }
        for (const auto& entry : names) {
            for (const Key shader : shaders_of(objects_, entry.first)) users_[shader].push_back(entry.first);
        }
    }

    void find_nearest(const plan::Draft& program, AuditedPipeline& miss) {
        const Value resolved = manifests::write_resolved(program, miss.key, manifests::Defaults::written);
        for (const Key candidate : candidates(shaders_of(program, miss.key))) {
            const auto [entry, is_new] = resolved_.try_emplace(candidate);
            if (is_new) entry->second = manifests::write_resolved(objects_, candidate, manifests::Defaults::written);
            std::vector<manifests::Difference> found = manifests::differences(entry->second, resolved);
            if (!miss.nearest.empty() && found.size() >= miss.differences.size()) continue;
            miss.nearest = *names.at(candidate).begin();
            miss.differences = std::move(found);
        }
    }

    std::map<Key, std::set<std::string>> names;

private:
    // Those that share the most shaders, or any if none shares one.
    std::vector<Key> candidates(const std::set<Key>& shaders) {
        std::map<Key, size_t> shared;
        size_t most = 0;
        for (const Key shader : shaders) {
            for (const Key user : users_[shader]) most = std::max(most, ++shared[user]);
        }
        std::vector<Key> best;
        const auto keep = [&](Key key) {
            if (best.size() < most_candidates) best.push_back(key);
        };
        for (const auto& [key, count] : shared) {
            if (count == most) keep(key);
        }
        for (auto entry = names.begin(); shared.empty() && entry != names.end() && best.size() < most_candidates;
             ++entry)
            keep(entry->first);
        return best;
    }

    plan::Draft objects_;
    std::map<Key, std::vector<Key>> users_;
    std::map<Key, Value> resolved_;
};

}  // namespace

Audit::Audit(const plan::Draft& manifest, Gathering& program, bool has_cache, bool trust_feedback)
    : setup_differences(manifests::differences(manifest.setup, program.choose_setup())) {
    Reference reference(manifest);
    std::set<Key> used;
    for (const manifests::Recording::Pipeline& recorded : program.pipelines()) {
        used.insert(recorded.key);
        // It was never created: the program only asked whether it would compile, or the driver refused it.
        if (!recorded.feedback) continue;

        const auto listed = reference.names.find(recorded.key);
        const bool is_listed = listed != reference.names.end();
        const std::string& own_name = program.objects().objects.at(recorded.key).name;
        AuditedPipeline& pipeline = pipelines.emplace_back(
            AuditedPipeline{.key = recorded.key, .name = is_listed ? *listed->second.begin() : own_name});
        if (pipeline.name.empty()) pipeline.name = "pipeline-" + hex(recorded.key >> 32, 8);
        pipeline.seconds = static_cast<double>(recorded.feedback->duration) / 1e9;

        const VkPipelineCreationFeedbackFlags flags = recorded.feedback->flags;
        if (!has_code(program.objects(), recorded.key)) {
            pipeline.cache = Cache::no_code;
        } else if (trust_feedback && (flags & VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT)) {
            pipeline.cache =
                flags & VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT ? Cache::hit : Cache::miss;
        } else {
            pipeline.cache = is_listed && has_cache ? Cache::unknown : Cache::miss;
        }
        if (pipeline.cache != Cache::miss) continue;

        if (!is_listed) {
            pipeline.reason = "the manifest does not have it";
            reference.find_nearest(program.objects(), pipeline);
            continue;
        }
        pipeline.nearest = pipeline.name;
        if (!has_cache) {
            pipeline.reason = "no cache fits this device";
        } else if (!recorded.unknown_structs.empty()) {
            pipeline.reason =
                concat("it is inexact: this build does not know its struct ", *recorded.unknown_structs.begin());
        } else if (!setup_differences.empty()) {
            pipeline.reason = "it is as the manifest has it, but the device is set up differently";
            pipeline.differences = setup_differences;
        } else {
            pipeline.reason =
                "it is as the manifest has it, so the cache is partial or from another manifest or environment";
        }
    }
    for (const auto& [key, names] : reference.names) {
        if (!used.contains(key)) unused.insert(unused.end(), names.begin(), names.end());
    }
    std::ranges::sort(unused);
}

size_t Audit::count(Cache cache) const {
    return static_cast<size_t>(std::ranges::count(pipelines, cache, &AuditedPipeline::cache));
}

double Audit::seconds_lost() const {
    double total = 0;
    for (const AuditedPipeline& pipeline : pipelines) total += pipeline.cache == Cache::miss ? pipeline.seconds : 0;
    return total;
}

}  // namespace vkbake::compiler
