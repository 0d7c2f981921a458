#include "capture/audit/audit_reference.hpp"

#include <algorithm>

#include "manifests/writing/manifest_writer.hpp"
#include "runtime/plan/graphics_state.hpp"
#include "runtime/plan/object_factory.hpp"

namespace vkbake::capture {

using json::Value;
using plan::Key;

namespace {

// Comparing a miss with every pipeline of a large manifest would take minutes.
constexpr size_t most_candidates = 256;

using StageHash = uint64_t (*)(const VkPipelineShaderStageCreateInfo&);

uint64_t shader_of(const VkPipelineShaderStageCreateInfo& stage) {
    return plan::bits_of(stage.module);
}

// By their values, however they are packed.
uint64_t shader_and_constants_of(const VkPipelineShaderStageCreateInfo& stage) {
    uint64_t sum = Hasher().add(shader_of(stage)).add(stage.pName).value();
    const VkSpecializationInfo none{};
    const VkSpecializationInfo& info = stage.pSpecializationInfo ? *stage.pSpecializationInfo : none;
    const std::string_view data(static_cast<const char*>(info.pData), info.pData ? info.dataSize : 0);
    for (const VkSpecializationMapEntry& entry : plan::span_of(info.pMapEntries, info.mapEntryCount))
        sum += Hasher()
                   .add(entry.constantID)
                   .add(data.substr(std::min<size_t>(entry.offset, data.size()), entry.size))
                   .value();
    return sum;
}

std::set<uint64_t> stages_of(const plan::Draft& draft, Key key, StageHash hash) {
    plan::Arena arena;
    const plan::PipelineView view = plan::view_pipeline(draft.decode(key, arena).create_info);
    std::set<uint64_t> hashes;
    for (const VkPipelineShaderStageCreateInfo& stage : view.stages) hashes.insert(hash(stage));
    for (VkPipeline library : view.libraries) {
        if (library) hashes.merge(stages_of(draft, plan::bits_of(library), hash));
    }
    return hashes;
}

// A difference that holds a whole object counts for each of its fields.
size_t weight_of(const std::vector<Difference>& differences) {
    std::ptrdiff_t weight = 0;
    for (const Difference& each : differences)
        weight += 1 + std::ranges::count(each.manifest, ',') + std::ranges::count(each.program, ',');
    return static_cast<size_t>(weight);
}

Value in_full(const plan::Draft& draft, Key key) {
    return manifests::write_resolved(draft, key, manifests::Defaults::written);
}

}  // namespace

std::set<Key> shaders_of(const plan::Draft& draft, Key pipeline) {
    return stages_of(draft, pipeline, shader_of);
}

AuditReference::AuditReference(const plan::Draft& manifest, const plan::Draft& program)
    : program_(program), runner_(objects_, as_created_, [](const plan::Decoded& pipeline, plan::Arena& arena) {
          plan::prepare_for_driver(pipeline, arena);
      }) {
    plan::Canonicalizer canonicalizer(manifest, objects_);
    for (const auto& pipeline : manifest.pipelines) {
        const Key key = canonicalizer.copy(plan::Kind::pipeline, pipeline.key);
        if (key != 0) names_[key].insert(pipeline.name);
    }
    for (const auto& [key, names] : names_) {
        const std::set<Key> shaders = shaders_of(objects_, key);
        for (const Key shader : shaders) users_[shader].push_back(key);
        by_shaders_[shaders].push_back(key);
        by_stages_[stages_of(objects_, key, shader_and_constants_of)].push_back(key);
    }
}

AuditReference::Nearest AuditReference::nearest(Key created) {
    const Value wanted = in_full(program_, created);
    if (const Key twin = twin_of(created)) return {twin, capture::differences(in_full(objects_, twin), wanted), true};
    // Where thousands of variants share their shaders, those with the same constants must not be crowded out.
    std::vector<Key> keys = look_alikes(created);
    keys.resize(std::min(keys.size(), most_candidates));
    for (const Key key : candidates(shaders_of(program_, created))) {
        if (std::ranges::count(keys, key) == 0) keys.push_back(key);
    }
    Nearest best;
    for (const Key key : keys) {
        const auto [entry, is_new] = resolved_.try_emplace(key);
        if (is_new) entry->second = in_full(objects_, key);
        std::vector<Difference> found = capture::differences(entry->second, wanted);
        if (best.key == 0 || weight_of(found) < weight_of(best.differences)) best = {key, std::move(found)};
    }
    best.is_same_pipeline = best.key != 0 && std::ranges::all_of(best.differences, &Difference::is_of_order);
    return best;
}

// The manifest's pipeline that differs only in its empty arrays, or 0.
Key AuditReference::twin_of(Key created) {
    if (twins_.empty()) {
        plan::Canonicalizer listed(std::bind_front(&plan::Draft::find_object, &objects_));
        for (const auto& [key, names] : names_) twins_.try_emplace(listed.copy(plan::Kind::pipeline, key), key);
    }
    const auto found = twins_.find(program_twins_.copy(plan::Kind::pipeline, created));
    return found == twins_.end() ? 0 : found->second;
}

std::vector<Difference> AuditReference::changes_by_runner(Key listed) {
    const Key created = runner_.copy(plan::Kind::pipeline, listed);
    if (created == listed || created == 0) return {};
    return capture::differences(in_full(as_created_, created), in_full(program_, listed));
}

std::vector<Key> AuditReference::look_alikes(Key created) const {
    const auto specialized = by_stages_.find(stages_of(program_, created, shader_and_constants_of));
    if (specialized != by_stages_.end()) return specialized->second;
    const auto plain = by_shaders_.find(shaders_of(program_, created));
    return plain == by_shaders_.end() ? std::vector<Key>() : plain->second;
}

void AuditReference::add_with_parts(Key listed, std::set<Key>& keys) const {
    if (!keys.insert(listed).second) return;
    plan::Arena arena;
    plan::for_each_reference(objects_.decode(listed, arena), [&](plan::Kind kind, Key part) {
        if (kind == plan::Kind::pipeline) add_with_parts(part, keys);
    });
}

// Those that share the most shaders, or any if none shares one.
std::vector<Key> AuditReference::candidates(const std::set<Key>& shaders) {
    std::map<Key, size_t> shared;
    size_t most = 0;
    for (const Key shader : shaders) {
        for (const Key user : users_[shader]) most = std::max(most, ++shared[user]);
    }
    std::vector<Key> best;
    for (const auto& [key, count] : shared) {
        if (count == most && best.size() < most_candidates) best.push_back(key);
    }
    for (auto entry = names_.begin(); shared.empty() && entry != names_.end() && best.size() < most_candidates; ++entry)
        best.push_back(entry->first);
    return best;
}

}  // namespace vkbake::capture
