#include "runners/built_in/built_in_plan.hpp"

#include "io/format.hpp"
#include "runtime/loader/atomic_file.hpp"
#include "runtime/plan/plan.hpp"

namespace vkbake::runners {
namespace {

using plan::Key;
using plan::Kind;

constexpr uint8_t compute_spirv[] = {
#include "noise.comp.spv.inc"
};
constexpr uint8_t vertex_spirv[] = {
#include "corner.vert.spv.inc"
};
constexpr uint8_t fragment_spirv[] = {
#include "noise.frag.spv.inc"
};

// In a plan's create-infos, an object's key stands in the place of its handle.
template <class Handle>
Handle add_object(plan::Draft& draft, Kind kind, const auto& info) {
    return plan::handle_from<Handle>(draft.add(kind, "", plan::encode_record(&info)));
}

VkPipelineShaderStageCreateInfo add_stage(plan::Draft& draft, VkShaderStageFlagBits stage, Bytes spirv,
                                          const VkSpecializationInfo* constants) {
    return {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
            .stage = stage,
            .module = plan::handle_from<VkShaderModule>(draft.add(Kind::shader, "", std::string(text_of(spirv)))),
            .pName = "main",
            .pSpecializationInfo = constants};
}

VkPipelineLayout add_layout(plan::Draft& draft) {
    const VkDescriptorSetLayoutBinding values{0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT};
    const VkDescriptorSetLayoutCreateInfo set_info{
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = 1, .pBindings = &values};
    const auto set = add_object<VkDescriptorSetLayout>(draft, Kind::set_layout, set_info);
    const VkPipelineLayoutCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set};
    return add_object<VkPipelineLayout>(draft, Kind::pipeline_layout, info);
}

VkRenderPass add_render_pass(plan::Draft& draft) {
    constexpr VkImageLayout layout = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL;
    const VkAttachmentDescription color{.format = VK_FORMAT_R8G8B8A8_UNORM,
                                        .samples = VK_SAMPLE_COUNT_1_BIT,
                                        .initialLayout = layout,
                                        .finalLayout = layout};
    const VkAttachmentReference reference{0, layout};
    const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &reference};
    const VkRenderPassCreateInfo info{.sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO,
                                      .attachmentCount = 1,
                                      .pAttachments = &color,
                                      .subpassCount = 1,
                                      .pSubpasses = &subpass};
    return add_object<VkRenderPass>(draft, Kind::render_pass, info);
}

Key add_compute(plan::Draft& draft, const VkSpecializationInfo& constants) {
    const VkComputePipelineCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = add_stage(draft, VK_SHADER_STAGE_COMPUTE_BIT, compute_spirv, &constants),
        .layout = add_layout(draft),
        .basePipelineIndex = -1};
    return add_object<Key>(draft, Kind::pipeline, info);
}

Key add_graphics(plan::Draft& draft, const VkSpecializationInfo& constants) {
    const VkPipelineShaderStageCreateInfo stages[] = {
        add_stage(draft, VK_SHADER_STAGE_VERTEX_BIT, vertex_spirv, &constants),
        add_stage(draft, VK_SHADER_STAGE_FRAGMENT_BIT, fragment_spirv, &constants)};
    const VkPipelineVertexInputStateCreateInfo vertices{VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO};
    const VkPipelineInputAssemblyStateCreateInfo assembly{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
    const VkPipelineViewportStateCreateInfo viewport{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO, .viewportCount = 1, .scissorCount = 1};
    const VkPipelineRasterizationStateCreateInfo rasterization{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1};
    const VkPipelineMultisampleStateCreateInfo multisample{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
        .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
    const VkPipelineColorBlendAttachmentState all_channels{.colorWriteMask = 0xf};
    const VkPipelineColorBlendStateCreateInfo blend{.sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
                                                    .attachmentCount = 1,
                                                    .pAttachments = &all_channels};
    const VkDynamicState states[] = {VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR};
    const VkPipelineDynamicStateCreateInfo dynamic{.sType = VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO,
                                                   .dynamicStateCount = 2,
                                                   .pDynamicStates = states};
    const VkGraphicsPipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                            .stageCount = 2,
                                            .pStages = stages,
                                            .pVertexInputState = &vertices,
                                            .pInputAssemblyState = &assembly,
                                            .pViewportState = &viewport,
                                            .pRasterizationState = &rasterization,
                                            .pMultisampleState = &multisample,
                                            .pColorBlendState = &blend,
                                            .pDynamicState = &dynamic,
                                            .layout = add_layout(draft),
                                            .renderPass = add_render_pass(draft),
                                            .basePipelineIndex = -1};
    return add_object<Key>(draft, Kind::pipeline, info);
}

}  // namespace

// Of a size at which no compiler has a shorter way to write it, so that all seeds give code of one length.
uint32_t BuiltInPlan::new_seed() {
    return static_cast<uint32_t>(loader::unique_number() >> 36) | 0x1000'0000;
}

std::string BuiltInPlan::bytes() const {
    plan::Draft draft{.setups = {{.name = "probe", .api_version = VK_API_VERSION_1_3}}};
    for (uint32_t index = 0; index < per_kind; ++index) {
        const uint32_t values[] = {seed + index, octaves};
        const VkSpecializationMapEntry entries[] = {{0, 0, 4}, {1, 4, 4}};
        const VkSpecializationInfo constants{2, entries, sizeof values, values};
        draft.pipelines.push_back({concat("compute ", index), add_compute(draft, constants), 1});
        draft.pipelines.push_back({concat("graphics ", index), add_graphics(draft, constants), 2});
    }
    return draft.serialize();
}

}  // namespace vkbake::runners
