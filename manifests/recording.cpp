#include "manifests/recording.hpp"

#include <algorithm>

#include "manifests/enum_names.hpp"
#include "runtime/plan/ignored_state.hpp"

namespace vkbake::manifests {

using plan::Key;
using plan::Kind;

namespace {

constexpr int deepest_reference = 32;

bool has_whole_stages(const plan::Decoded& pipeline) {
    return std::ranges::all_of(
        plan::view_pipeline(pipeline.create_info).stages,
        [](const VkPipelineShaderStageCreateInfo& stage) { return stage.module && find_stage(stage.stage); });
}

}  // namespace

std::optional<plan::Targets> targets_in(const plan::Draft& draft, const VkGraphicsPipelineCreateInfo& info) {
    if (!info.renderPass) return plan::rendering_targets(info);
    plan::Arena arena;
    const std::vector<plan::Targets> subpasses =
        plan::subpass_targets(draft.decode(plan::bits_of(info.renderPass), arena).create_info);
    return info.subpass < subpasses.size() ? std::optional(subpasses[info.subpass]) : std::nullopt;
}

Key Canonicalizer::copy(Kind kind, Key key) {
    if (const auto known = copied_.find({kind, key}); known != copied_.end()) return known->second;
    const auto found = from_.objects.find(key);
    if (found == from_.objects.end() || found->second.kind != kind || depth_ == deepest_reference) return 0;
    ++depth_;
    const Key result = kind == Kind::shader ? to_.add(kind, found->second.name, found->second.record)
                                            : copy_record(kind, found->second);
    --depth_;
    return copied_[{kind, key}] = result;
}

Key Canonicalizer::copy_record(Kind kind, const plan::Draft::Entry& entry) {
    plan::Arena arena;
    plan::Decoded decoded;
    if (!plan::decode_record(kind, entry.record, arena, decoded, [&](Kind other_kind, Key other) {
             return copy(other_kind, other);
         }).ok())
        return 0;
    if (kind == Kind::pipeline) {
        if (!has_whole_stages(decoded)) return 0;
        plan::change_flags(decoded, 0, plan::meaningless_flags(decoded.create_info));
        if (change_) change_(decoded, arena);
    }
    const auto* graphics = decoded.as<VkGraphicsPipelineCreateInfo>(VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO);
    const std::optional<plan::Targets> targets = graphics ? targets_in(to_, *graphics) : plan::Targets();
    if (!targets) return 0;
    return to_.add(
        kind, entry.name,
        plan::encode_record(decoded.create_info, {.ignores = ignored_in(decoded.create_info, *targets, true)}));
}

}  // namespace vkbake::manifests
