#include "compiler/checks/layout_needs.hpp"

#include <algorithm>

#include "io/format.hpp"

namespace vkbake::compiler {
namespace {

// Descriptor types that count together.
struct DescriptorLimit {
    const char* noun;  // As in maxPerStageDescriptor... and maxDescriptorSet....
    std::vector<VkDescriptorType> types;
    // What every device has. There is no limit for a stage where that is 0.
    uint32_t in_a_stage;
    uint32_t in_all;
};

const DescriptorLimit descriptor_limits[] = {
    {"Samplers", {VK_DESCRIPTOR_TYPE_SAMPLER, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER}, 16, 48},
    {"UniformBuffers", {VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC}, 12, 36},
    {"StorageBuffers", {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC}, 4, 24},
    {"UniformBuffersDynamic", {VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC}, 0, 8},
    {"StorageBuffersDynamic", {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC}, 0, 4},
    {"SampledImages",
     {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE,
      VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER},
     16,
     48},
    {"StorageImages", {VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER}, 4, 24},
    {"InputAttachments", {VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT}, 4, 4},
    {"InlineUniformBlocks", {VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK}, 4, 4},
    {"AccelerationStructures", {VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR}, 16, 16},
};

// Such sets count only against the higher limits.
constexpr VkDescriptorSetLayoutCreateFlags updated_late = VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT |
                                                          VK_DESCRIPTOR_SET_LAYOUT_CREATE_DESCRIPTOR_BUFFER_BIT_EXT;

uint64_t count_in(const Layout& layout, const DescriptorLimit& limit, VkShaderStageFlags stages, bool counts_late) {
    uint64_t count = 0;
    for (const auto& [place, binding] : layout.bindings) {
        if (std::ranges::count(limit.types, binding.type) == 0 || !(binding.stages & stages) ||
            (!counts_late && (binding.set_flags & updated_late)))
            continue;
        // A block's count is its size in bytes.
        count += binding.type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK ? std::min(binding.count, 1U) : binding.count;
    }
    return count;
}

void add_descriptor_limit(const Layout& layout, const DescriptorLimit& limit, bool counts_late, Needs& needs) {
    const char* late = counts_late ? "UpdateAfterBind" : "";
    const auto add = [&](const std::string& need) { needs.insert(need + "\tthe layout's descriptors"); };
    const uint64_t in_all = count_in(layout, limit, VK_SHADER_STAGE_ALL, counts_late);
    if (in_all > limit.in_all) {
        const auto within = [&](const char* total) {
            return concat("maxDescriptorSet", late, total, limit.noun, ">=", in_all);
        };
        add(limit.in_a_stage == 0 ? concat(within(""), ",maintenance7+", within("Total")) : within(""));
    }
    if (limit.in_a_stage == 0 || in_all <= limit.in_a_stage) return;
    uint64_t most = 0;
    for (const manifests::Stage& stage : manifests::stages())
        most = std::max(most, count_in(layout, limit, stage.bit, counts_late));
    if (most > limit.in_a_stage) add(concat("maxPerStageDescriptor", late, limit.noun, ">=", most));
}

}  // namespace

void add_layout_needs(const Layout& layout, Needs& needs) {
    bool has_late = false;
    uint64_t pushed = 0;
    for (const auto& [place, binding] : layout.bindings) {
        has_late = has_late || (binding.set_flags & updated_late);
        if (binding.set_flags & VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT_KHR) pushed += binding.count;
        if (binding.type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK && binding.count > 256 &&
            !(binding.set_flags & VK_DESCRIPTOR_SET_LAYOUT_CREATE_DESCRIPTOR_BUFFER_BIT_EXT))
            needs.insert(concat("maxInlineUniformBlockSize>=", binding.count, "\tan inline uniform block"));
    }
    if (pushed > 32) needs.insert(concat("maxPushDescriptors>=", pushed, "\tthe layout's push descriptors"));
    for (const DescriptorLimit& limit : descriptor_limits) {
        add_descriptor_limit(layout, limit, false, needs);
        if (has_late) add_descriptor_limit(layout, limit, true, needs);
    }
}

}  // namespace vkbake::compiler
