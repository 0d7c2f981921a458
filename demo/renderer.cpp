#include "demo/renderer.hpp"

#include <fstream>
#include <span>

namespace demo {
namespace {

constexpr VkShaderStageFlags vertex = VK_SHADER_STAGE_VERTEX_BIT;
constexpr VkShaderStageFlags fragment = VK_SHADER_STAGE_FRAGMENT_BIT;
constexpr VkShaderStageFlags compute = VK_SHADER_STAGE_COMPUTE_BIT;
constexpr VkColorComponentFlags all_channels = 0xf;

// A skinned mesh adds the last binding, and the last two attributes.
constexpr VkVertexInputBindingDescription vertex_bindings[] = {{0, 48}, {1, 8}};
constexpr VkVertexInputAttributeDescription vertex_attributes[] = {
    {0, 0, VK_FORMAT_R32G32B32_SFLOAT, 0},     {1, 0, VK_FORMAT_R32G32B32_SFLOAT, 12},
    {2, 0, VK_FORMAT_R32G32B32A32_SFLOAT, 24}, {3, 0, VK_FORMAT_R32G32_SFLOAT, 40},
    {4, 1, VK_FORMAT_R8G8B8A8_UINT, 0},        {5, 1, VK_FORMAT_R8G8B8A8_UNORM, 4},
};

constexpr VkPipelineColorBlendAttachmentState opaque_blend{.colorWriteMask = all_channels};
constexpr VkPipelineColorBlendAttachmentState translucent_blend{
    .blendEnable = VK_TRUE,
    .srcColorBlendFactor = VK_BLEND_FACTOR_ONE,
    .dstColorBlendFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA,
    .dstAlphaBlendFactor = VK_BLEND_FACTOR_ONE,
    .colorWriteMask = all_channels};

// Asks the driver whether a pipeline came from the cache.
struct Feedback {
    VkPipelineCreationFeedback pipeline{};
    VkPipelineCreationFeedback stages[2]{};

    VkPipelineCreationFeedbackCreateInfo request(const void* next, uint32_t stage_count) {
        return {VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO, next, &pipeline, stage_count, stages};
    }
};

template <class Range>
uint32_t count(const Range& range) {
    return static_cast<uint32_t>(std::size(range));
}

}  // namespace

struct Renderer::Stage {
    std::string shader;
    std::vector<uint32_t> constants{};  // From ID 0 on.
    const char* entry_point = "main";
};

struct Renderer::Graphics {
    Stage vertex;
    Stage fragment;
    bool is_mesh = true;
    bool skinned = false;
    bool translucent = false;
    VkFormat color = VK_FORMAT_UNDEFINED;  // None for the shadow pass.
};

Renderer::Renderer(Gpu& gpu, const std::filesystem::path& shader_folder) : gpu_(gpu) {
    for (const auto& file : std::filesystem::directory_iterator(shader_folder)) {
        if (file.path().extension() != ".spv") continue;
        std::vector<uint32_t> code(static_cast<size_t>(file.file_size()) / sizeof(uint32_t));
        const size_t size = code.size() * sizeof(uint32_t);
        std::ifstream(file.path(), std::ios::binary)
            .read(reinterpret_cast<char*>(code.data()), static_cast<std::streamsize>(size));
        shaders_[file.path().stem().string()] =
            gpu.create(vkCreateShaderModule, vkDestroyShaderModule,
                       {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = size, .pCode = code.data()});
    }
    create_layouts();
    create_shadow_pass();
}

void Renderer::create_pipelines(const vkbake::Cache& cache) {
    for (const uint32_t skinned : {0U, 1U}) {
        for (const uint32_t alpha_test : {0U, 1U}) {
            create_materials(cache, skinned, alpha_test, false);
            create_shadow_caster(cache, skinned, alpha_test);
        }
        create_materials(cache, skinned, 0, true);
    }
    create_post_processing(cache);
}

void Renderer::create_layouts() {
    VkSampler shadow_sampler = gpu_.create(vkCreateSampler, vkDestroySampler,
                                           {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                                            .magFilter = VK_FILTER_LINEAR,
                                            .minFilter = VK_FILTER_LINEAR,
                                            .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                                            .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                                            .compareEnable = VK_TRUE,
                                            .compareOp = VK_COMPARE_OP_LESS_OR_EQUAL});
    const auto set_layout = [&](const std::vector<VkDescriptorSetLayoutBinding>& bindings) {
        return gpu_.create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                           {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                            .bindingCount = count(bindings),
                            .pBindings = bindings.data()});
    };
    const auto pipeline_layout = [&](const std::vector<VkDescriptorSetLayout>& sets, VkPushConstantRange range) {
        return gpu_.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                           {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                            .setLayoutCount = count(sets),
                            .pSetLayouts = sets.data(),
                            .pushConstantRangeCount = 1,
                            .pPushConstantRanges = &range});
    };
    VkDescriptorSetLayout scene =
        set_layout({{0, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 1, vertex | fragment},
                    {1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, vertex},
                    {2, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, fragment, &shadow_sampler},
                    {3, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, fragment}});
    VkDescriptorSetLayout material = set_layout({{0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 3, fragment}});
    VkDescriptorSetLayout post = set_layout({{0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, fragment | compute},
                                             {1, VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, 1, compute},
                                             {2, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, compute}});
    mesh_layout_ = pipeline_layout({scene, material}, {vertex | fragment, 0, 96});
    post_layout_ = pipeline_layout({post}, {fragment, 0, 8});
}

void Renderer::create_shadow_pass() {
    const VkAttachmentDescription depth{.format = VK_FORMAT_D32_SFLOAT,
                                        .samples = VK_SAMPLE_COUNT_1_BIT,
                                        .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                        .finalLayout = VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL};
    const VkAttachmentReference reference{0, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL};
    const VkSubpassDescription subpass{.pDepthStencilAttachment = &reference};
    shadow_pass_ = gpu_.create(vkCreateRenderPass, vkDestroyRenderPass,
                               {.sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO,
                                .attachmentCount = 1,
                                .pAttachments = &depth,
                                .subpassCount = 1,
                                .pSubpasses = &subpass});
}

void Renderer::create_materials(const vkbake::Cache& cache, uint32_t skinned, uint32_t alpha_test, bool translucent) {
    const std::string material =
        "pbr[alphaTest=" + std::to_string(alpha_test) + (translucent ? ",blend=translucent," : ",blend=opaque,");
    for (const char* finish :
         {"clearCoat=0,normalMap=0", "clearCoat=0,normalMap=1", "clearCoat=1,normalMap=0", "clearCoat=1,normalMap=1"}) {
        for (const uint32_t lights : {1U, 2U, 4U, 8U}) {
            for (const uint32_t softness : {0U, 1U}) {
                create_graphics(cache, {.vertex = {"mesh[skinned=" + std::to_string(skinned) + "]"},
                                        .fragment = {material + finish + "]", {lights, softness}},
                                        .skinned = skinned != 0,
                                        .translucent = translucent,
                                        .color = VK_FORMAT_R16G16B16A16_SFLOAT});
            }
        }
    }
}

void Renderer::create_shadow_caster(const vkbake::Cache& cache, uint32_t skinned, uint32_t alpha_test) {
    create_graphics(cache, {.vertex = {"caster[skinned=" + std::to_string(skinned) + "]"},
                            .fragment = {"cutout[alphaTest=" + std::to_string(alpha_test) + "]"},
                            .skinned = skinned != 0});
}

void Renderer::create_post_processing(const vkbake::Cache& cache) {
    for (const VkBool32 on : {VK_FALSE, VK_TRUE}) {
        for (const uint32_t curve : {0U, 1U, 2U}) {
            create_graphics(cache, {.vertex = {"fullscreen"},
                                    .fragment = {"tonemap", {curve, on}, "tonemap"},
                                    .is_mesh = false,
                                    .color = VK_FORMAT_B8G8R8A8_SRGB});
        }
        for (const uint32_t radius : {2U, 4U, 8U}) create_compute(cache, {"blur", {radius, on}});
    }
    for (const uint32_t bins : {64U, 256U}) create_compute(cache, {"histogram", {bins}});
}

void Renderer::create_graphics(const vkbake::Cache& cache, const Graphics& graphics) {
    const bool is_shadow = graphics.color == VK_FORMAT_UNDEFINED;
    VkSpecializationInfo constants[2];
    const VkPipelineShaderStageCreateInfo stages[] = {
        stage_info(VK_SHADER_STAGE_VERTEX_BIT, graphics.vertex, constants[0]),
        stage_info(VK_SHADER_STAGE_FRAGMENT_BIT, graphics.fragment, constants[1])};
    VkPipelineVertexInputStateCreateInfo input{.sType = VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
                                               .pVertexBindingDescriptions = vertex_bindings,
                                               .pVertexAttributeDescriptions = vertex_attributes};
    VkPipelineRasterizationStateCreateInfo rasterization{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1};
    if (graphics.is_mesh) {
        input.vertexBindingDescriptionCount = graphics.skinned ? 2 : 1;
        input.vertexAttributeDescriptionCount = graphics.skinned ? 6 : 4;
        rasterization.cullMode = VK_CULL_MODE_BACK_BIT;
    }
    if (is_shadow) {
        rasterization.depthBiasEnable = VK_TRUE;
        rasterization.depthBiasSlopeFactor = 1.5F;
    }
    const VkPipelineInputAssemblyStateCreateInfo assembly{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
    const VkPipelineViewportStateCreateInfo viewport{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO, .viewportCount = 1, .scissorCount = 1};
    const VkPipelineMultisampleStateCreateInfo multisample{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
        .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
    const VkPipelineDepthStencilStateCreateInfo depth{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO,
        .depthTestEnable = VK_TRUE,
        .depthWriteEnable = graphics.translucent ? VK_FALSE : VK_TRUE,
        .depthCompareOp = VK_COMPARE_OP_LESS_OR_EQUAL};
    const VkPipelineColorBlendStateCreateInfo blend{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
        .attachmentCount = 1,
        .pAttachments = graphics.translucent ? &translucent_blend : &opaque_blend};
    constexpr VkDynamicState dynamic_states[] = {VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR};
    const VkPipelineDynamicStateCreateInfo dynamic{.sType = VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO,
                                                   .dynamicStateCount = count(dynamic_states),
                                                   .pDynamicStates = dynamic_states};
    const VkPipelineRenderingCreateInfo rendering{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO,
        .colorAttachmentCount = 1,
        .pColorAttachmentFormats = &graphics.color,
        .depthAttachmentFormat = graphics.is_mesh ? VK_FORMAT_D32_SFLOAT : VK_FORMAT_UNDEFINED};
    Feedback feedback;
    const VkPipelineCreationFeedbackCreateInfo request =
        feedback.request(is_shadow ? nullptr : &rendering, count(stages));
    const VkGraphicsPipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                            .pNext = &request,
                                            .stageCount = count(stages),
                                            .pStages = stages,
                                            .pVertexInputState = &input,
                                            .pInputAssemblyState = &assembly,
                                            .pViewportState = &viewport,
                                            .pRasterizationState = &rasterization,
                                            .pMultisampleState = &multisample,
                                            .pDepthStencilState = graphics.is_mesh ? &depth : nullptr,
                                            .pColorBlendState = is_shadow ? nullptr : &blend,
                                            .pDynamicState = &dynamic,
                                            .layout = graphics.is_mesh ? mesh_layout_ : post_layout_,
                                            .renderPass = is_shadow ? shadow_pass_ : VK_NULL_HANDLE};
    VkPipeline pipeline = VK_NULL_HANDLE;
    check(vkCreateGraphicsPipelines(gpu_.device, cache.handle(), 1, &info, nullptr, &pipeline),
          "vkCreateGraphicsPipelines");
    gpu_.own(vkDestroyPipeline, pipeline);
    cache.count(feedback.pipeline);
}

void Renderer::create_compute(const vkbake::Cache& cache, const Stage& stage) {
    VkSpecializationInfo constants;
    Feedback feedback;
    const VkPipelineCreationFeedbackCreateInfo request = feedback.request(nullptr, 1);
    const VkComputePipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                           .pNext = &request,
                                           .stage = stage_info(VK_SHADER_STAGE_COMPUTE_BIT, stage, constants),
                                           .layout = post_layout_};
    VkPipeline pipeline = VK_NULL_HANDLE;
    check(vkCreateComputePipelines(gpu_.device, cache.handle(), 1, &info, nullptr, &pipeline),
          "vkCreateComputePipelines");
    gpu_.own(vkDestroyPipeline, pipeline);
    cache.count(feedback.pipeline);
}

VkPipelineShaderStageCreateInfo Renderer::stage_info(VkShaderStageFlagBits bit, const Stage& stage,
                                                     VkSpecializationInfo& constants) const {
    static constexpr VkSpecializationMapEntry entries[] = {{0, 0, 4}, {1, 4, 4}};
    const auto module = shaders_.find(stage.shader);
    if (module == shaders_.end()) throw std::runtime_error("the shader " + stage.shader + ".spv is missing");
    constants = {count(stage.constants), entries, std::span(stage.constants).size_bytes(), stage.constants.data()};
    return {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
            .stage = bit,
            .module = module->second,
            .pName = stage.entry_point,
            .pSpecializationInfo = stage.constants.empty() ? nullptr : &constants};
}

}  // namespace demo
