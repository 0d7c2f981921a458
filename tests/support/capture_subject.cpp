// A program for the capture tests to record. Its argument says what it does.
#include <csignal>
#include <thread>

#include "blur_spirv.h"
#include "quad_spirv.h"
#include "tests/support/game.hpp"

using namespace vkbake::tests;

namespace {

// Reading through it crashes.
template <class T>
T poison() {
    return reinterpret_cast<T>(uintptr_t{8});  // NOLINT(performance-no-int-to-ptr)
}

// Rasterizer discard and dynamic state make Vulkan ignore most of this.
void create_with_poisoned_pointers(const Game& game) {
    const VkDescriptorSetLayoutBinding binding{0, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 1, VK_SHADER_STAGE_VERTEX_BIT,
                                               poison<const VkSampler*>()};
    const VkDescriptorSetLayoutCreateInfo set_info{
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = 1, .pBindings = &binding};
    VkDescriptorSetLayout set = VK_NULL_HANDLE;
    vkCreateDescriptorSetLayout(game.device(), &set_info, nullptr, &set);
    const VkPipelineLayoutCreateInfo layout_info{.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                                 .setLayoutCount = 1,
                                                 .pSetLayouts = &set,
                                                 .pPushConstantRanges = poison<const VkPushConstantRange*>()};
    VkPipelineLayout layout = VK_NULL_HANDLE;
    vkCreatePipelineLayout(game.device(), &layout_info, nullptr, &layout);
    const VkSubpassDescription subpass{};
    const VkRenderPassCreateInfo pass_info{
        .sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, .subpassCount = 1, .pSubpasses = &subpass};
    VkRenderPass pass = VK_NULL_HANDLE;
    vkCreateRenderPass(game.device(), &pass_info, nullptr, &pass);
    const VkShaderModuleCreateInfo code{
        .sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = sizeof quad_spirv, .pCode = quad_spirv};
    VkPipelineShaderStageCreateInfo stage{.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                                          .stage = VK_SHADER_STAGE_VERTEX_BIT,
                                          .pName = "main"};
    vkCreateShaderModule(game.device(), &code, nullptr, &stage.module);

    const VkVertexInputBindingDescription buffer{0, 12};
    const VkVertexInputAttributeDescription position{0, 0, VK_FORMAT_R32G32B32_SFLOAT};
    const VkPipelineVertexInputStateCreateInfo input{
        VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO, nullptr, 0, 1, &buffer, 1, &position};
    const VkPipelineInputAssemblyStateCreateInfo assembly{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO};
    const VkPipelineRasterizationStateCreateInfo discard{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO,
        .rasterizerDiscardEnable = VK_TRUE,
        .lineWidth = 1};
    const VkGraphicsPipelineCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
        .stageCount = 1,
        .pStages = &stage,
        .pVertexInputState = &input,
        .pInputAssemblyState = &assembly,
        .pTessellationState = poison<const VkPipelineTessellationStateCreateInfo*>(),
        .pViewportState = poison<const VkPipelineViewportStateCreateInfo*>(),
        .pRasterizationState = &discard,
        .pMultisampleState = poison<const VkPipelineMultisampleStateCreateInfo*>(),
        .pDepthStencilState = poison<const VkPipelineDepthStencilStateCreateInfo*>(),
        .pColorBlendState = poison<const VkPipelineColorBlendStateCreateInfo*>(),
        .layout = layout,
        .renderPass = pass,
        .basePipelineHandle = poison<VkPipeline>()};
    VkPipeline pipeline = VK_NULL_HANDLE;
    vkCreateGraphicsPipelines(game.device(), VK_NULL_HANDLE, 1, &info, nullptr, &pipeline);
}

void create_inline_named_and_unknown(const Game& game) {
    const VkBaseInStructure unknown{static_cast<VkStructureType>(1000999000)};
    const VkShaderModuleCreateInfo code{
        .sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = sizeof blur_spirv, .pCode = blur_spirv};
    VkDebugUtilsObjectNameInfoEXT name{
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT, .pNext = &code, .pObjectName = "../${blur}"};
    const VkComputePipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                           .pNext = &unknown,
                                           .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                                                     .pNext = &name,
                                                     .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                                                     .pName = "main"},
                                           .layout = game.layout()};
    VkPipeline pipeline = VK_NULL_HANDLE;
    vkCreateComputePipelines(game.device(), VK_NULL_HANDLE, 1, &info, nullptr, &pipeline);

    name = {name.sType, nullptr, VK_OBJECT_TYPE_PIPELINE, reinterpret_cast<uint64_t>(pipeline), "Bloom blur"};
    reinterpret_cast<PFN_vkSetDebugUtilsObjectNameEXT>(
        vkGetDeviceProcAddr(game.device(), "vkSetDebugUtilsObjectNameEXT"))(game.device(), &name);
}

// It asks for the first by its module identifier, in one batch with the second, and falls back on the SPIR-V.
void create_by_identifier(const Game& game) {
    const VkShaderModuleCreateInfo code{
        .sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = sizeof blur_spirv, .pCode = blur_spirv};
    VkShaderModuleIdentifierEXT identifier{.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_IDENTIFIER_EXT};
    reinterpret_cast<PFN_vkGetShaderModuleCreateInfoIdentifierEXT>(vkGetDeviceProcAddr(
        game.device(), "vkGetShaderModuleCreateInfoIdentifierEXT"))(game.device(), &code, &identifier);
    const VkPipelineShaderStageModuleIdentifierCreateInfoEXT by_identifier{
        VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_MODULE_IDENTIFIER_CREATE_INFO_EXT, nullptr, identifier.identifierSize,
        identifier.identifier};

    VkComputePipelineCreateInfo plain{.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                      .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                                                .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                                                .pName = "main"},
                                      .layout = game.layout()};
    VkComputePipelineCreateInfo batch[] = {plain, plain};
    vkCreateShaderModule(game.device(), &code, nullptr, &plain.stage.module);
    batch[0].flags = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT;
    batch[0].stage.pNext = &by_identifier;
    batch[1].flags = VK_PIPELINE_CREATE_DISABLE_OPTIMIZATION_BIT;
    batch[1].stage.module = plain.stage.module;
    VkPipeline made[2] = {};
    const VkResult result = vkCreateComputePipelines(game.device(), VK_NULL_HANDLE, 2, batch, nullptr, made);
    if (!made[1] || (result == VK_PIPELINE_COMPILE_REQUIRED) != !made[0]) std::abort();
    if (!made[0]) vkCreateComputePipelines(game.device(), VK_NULL_HANDLE, 1, &plain, nullptr, made);
}

// Two devices, with four threads on each that create the 40 pipelines numbered from `first`.
void create_in_a_crowd(const Game& game, uint32_t first) {
    const Game second;
    std::vector<std::jthread> threads;
    for (uint32_t thread = 0; thread < 8; ++thread) {
        threads.emplace_back([&, thread] {
            (thread < 4 ? game : second).hits(VK_NULL_HANDLE, first + 5 * thread, first + 5 * thread + 4);
        });
    }
}

}  // namespace

int main(int argc, char** argv) {
    const std::string_view task = argc > 1 ? argv[1] : "";
    const auto number = static_cast<uint32_t>(argc > 2 ? std::stoi(argv[2]) : 0);
    const VkBaseInStructure unknown{static_cast<VkStructureType>(1000999000)};
    const VkDeviceDiagnosticsConfigCreateInfoNV unrecorded{VK_STRUCTURE_TYPE_DEVICE_DIAGNOSTICS_CONFIG_CREATE_INFO_NV,
                                                           &unknown};
    const Game game({.robust = task == "robust",
                     .cache_control = task == "identifier",
                     .debug_names = task == "inline",
                     .next = task == "odd-device" ? &unrecorded : nullptr,
                     .extension = task == "identifier" ? VK_EXT_SHADER_MODULE_IDENTIFIER_EXTENSION_NAME : nullptr});
    if (task == "identifier") create_by_identifier(game);
    if (task == "poison") create_with_poisoned_pointers(game);
    if (task == "inline") create_inline_named_and_unknown(game);
    if (task == "crowd") create_in_a_crowd(game, number);
    if (task == "count" || task == "robust" || task == "killed" || task == "odd-device")
        game.hits(VK_NULL_HANDLE, 101, 100 + number);
    if (task == "killed") std::raise(SIGKILL);
}
