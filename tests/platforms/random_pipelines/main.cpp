// random-pipelines SEED COUNT [clean]: creates valid pipelines in every way that Vulkan has, for a capture to be held
// against. Unless it is "clean", what Vulkan ignores may be garbage.
// Each has a constant of its own, so none can hit on another's entry.
#include <volk.h>

#include "blur_spirv.h"
#include "displace_spirv.h"
#include "runners/worker/headless_device.hpp"
#include "runtime/plan/split.hpp"
#include "subdivide_spirv.h"
#include "tests/platforms/random_pipelines/garbage.hpp"
#include "varied_frag_spirv.h"
#include "varied_mesh_spirv.h"
#include "varied_vert_spirv.h"

using namespace vkbake;
using namespace vkbake::tests;

namespace {

using Parts = VkGraphicsPipelineLibraryFlagsEXT;
constexpr Parts input_part = VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT;
constexpr Parts vertex_part = VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT;
constexpr Parts fragment_part = VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT;
constexpr Parts output_part = VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT;
constexpr Parts all_parts = input_part | vertex_part | fragment_part | output_part;

// Each is enabled if the device has it.
constexpr std::string_view wanted_features =
    "meshShader dynamicRendering tessellationShader sampleRateShading depthClamp independentBlend subgroupSizeControl "
    "graphicsPipelineLibrary maintenance5 pipelineRobustness pipelineExecutableInfo dynamicRenderingLocalRead "
    "vertexInputDynamicState vertexAttributeInstanceRateDivisor depthClipControl depthClipEnable provokingVertexLast "
    "rectangularLines colorWriteEnable extendedDynamicState2PatchControlPoints extendedDynamicState2LogicOp "
    "extendedDynamicState3DepthClampEnable extendedDynamicState3PolygonMode extendedDynamicState3RasterizationSamples "
    "extendedDynamicState3SampleMask extendedDynamicState3AlphaToCoverageEnable extendedDynamicState3LogicOpEnable "
    "extendedDynamicState3ColorBlendEnable extendedDynamicState3ColorBlendEquation extendedDynamicState3ColorWriteMask";

void require(VkResult result) {
    if (result != VK_SUCCESS) throw std::runtime_error("a call failed with VkResult " + std::to_string(result));
}

class Maker {
public:
    Maker(uint32_t seed, const runners::HeadlessDevice& device, bool has_garbage)
        : dice_(seed), has_garbage_(has_garbage), enabled_(device.enabled()), device_(device.device().handle) {}

    void make_one() {
        ++number_;
        if (dice_.one_in(5)) return make_compute();
        layout_ = make_layout(VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER);
        state_ = random_state(dice_, enabled_);
        if (has_garbage_ && dice_.toss()) add_garbage(dice_, state_);
        pass_ = dice_.one_in(3) ? make_pass() : VK_NULL_HANDLE;
        if (pass_) state_.multisample.is_null = false;
        shared_flags_ = random_flags();
        if (state_.discards || !enabled_.has("graphicsPipelineLibrary") || dice_.one_in(3))
            return void(make_graphics(all_parts, 0, {}));

        // Each part goes to one of four libraries, or to the link itself.
        Parts groups[5] = {};
        for (const Parts part : {input_part, vertex_part, fragment_part, output_part}) groups[dice_.below(5)] |= part;
        // With a mesh stage, the vertex input is not needed.
        const Parts unneeded = state_.meshes && dice_.toss() ? input_part : 0;
        for (Parts& parts : groups) parts &= ~unneeded;
        const auto is_whole = [&](Parts parts) { return (parts | (state_.meshes ? input_part : 0)) == all_parts; };
        if (std::ranges::any_of(groups, is_whole)) return void(make_graphics(all_parts, 0, {}));
        // RADV caches nothing of a fast link, even if the link brings shaders of its own.
        const bool optimizes = (groups[4] & (vertex_part | fragment_part)) || dice_.toss();
        const VkFlags64 retain =
            optimizes || dice_.toss() ? VK_PIPELINE_CREATE_RETAIN_LINK_TIME_OPTIMIZATION_INFO_BIT_EXT : 0;
        std::vector<VkPipeline> libraries;
        for (const Parts parts : std::span(groups).first(4)) {
            if (parts != 0) libraries.push_back(make_graphics(parts, VK_PIPELINE_CREATE_LIBRARY_BIT_KHR | retain, {}));
        }
        make_graphics(groups[4], optimizes ? VK_PIPELINE_CREATE_LINK_TIME_OPTIMIZATION_BIT_EXT : 0, libraries);
    }

private:
    VkPipelineLayout make_layout(VkDescriptorType type) {
        const bool has_sampler = type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
        const auto* no_samplers = has_sampler || dice_.toss() ? nullptr : wild_pointer<VkSampler>();
        std::vector<VkDescriptorSetLayoutBinding> bindings = {{0, type, 1, VK_SHADER_STAGE_ALL, no_samplers}};
        // A binding may have no descriptors, and then its stages are ignored.
        if (dice_.one_in(3)) {
            bindings.push_back({1, VK_DESCRIPTOR_TYPE_SAMPLER, 0, dice_.pick({0U, 0x2100U, 0x7EAD0000U}),
                                dice_.keep_all<VkSampler>({})});
        }
        const VkDescriptorSetLayoutCreateInfo set_info{.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                                       .bindingCount = static_cast<uint32_t>(bindings.size()),
                                                       .pBindings = bindings.data()};
        VkDescriptorSetLayout set = VK_NULL_HANDLE;
        require(vkCreateDescriptorSetLayout(device_, &set_info, nullptr, &set));
        const VkPipelineLayoutCreateInfo info{.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                              .setLayoutCount = 1,
                                              .pSetLayouts = &set,
                                              .pPushConstantRanges = dice_.keep_all<VkPushConstantRange>({})};
        VkPipelineLayout layout = VK_NULL_HANDLE;
        require(vkCreatePipelineLayout(device_, &info, nullptr, &layout));
        return layout;
    }

    VkRenderPass make_pass() {
        std::vector<VkAttachmentDescription> attachments;
        const auto refer = [&](VkFormat format) -> VkAttachmentReference {
            if (format == VK_FORMAT_UNDEFINED) return {VK_ATTACHMENT_UNUSED};
            attachments.push_back({.format = format,
                                   .samples = state_.samples,
                                   .initialLayout = VK_IMAGE_LAYOUT_GENERAL,
                                   .finalLayout = VK_IMAGE_LAYOUT_GENERAL});
            return {static_cast<uint32_t>(attachments.size() - 1), VK_IMAGE_LAYOUT_GENERAL};
        };
        std::vector<VkAttachmentReference> colors;
        for (const VkFormat format : state_.colors) colors.push_back(refer(format));
        const VkAttachmentReference depth = refer(state_.depth);
        const VkSubpassDescription subpass{.pInputAttachments = dice_.keep_all<VkAttachmentReference>({}),
                                           .colorAttachmentCount = static_cast<uint32_t>(colors.size()),
                                           .pColorAttachments = dice_.keep_all(colors),
                                           .pResolveAttachments = colors.empty() ? dice_.keep_all(colors) : nullptr,
                                           .pDepthStencilAttachment = &depth};
        const VkRenderPassCreateInfo info{.sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO,
                                          .attachmentCount = static_cast<uint32_t>(attachments.size()),
                                          .pAttachments = attachments.data(),
                                          .subpassCount = 1,
                                          .pSubpasses = &subpass};
        VkRenderPass pass = VK_NULL_HANDLE;
        require(vkCreateRenderPass(device_, &info, nullptr, &pass));
        return pass;
    }

    VkFlags64 random_flags() {
        VkFlags64 flags = dice_.one_in(4) ? VK_PIPELINE_CREATE_DISABLE_OPTIMIZATION_BIT : 0;
        if (dice_.one_in(4) && enabled_.has("pipelineExecutableInfo"))
            flags |= VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR;
        return dice_.one_in(4) ? flags | VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT : flags;
    }

    // In either form. Beside the wider one, `flags` is ignored.
    VkPipelineCreateFlags place_flags(VkFlags64 flags, std::vector<void*>& links) {
        if (!enabled_.has("maintenance5") || dice_.toss()) return static_cast<VkPipelineCreateFlags>(flags);
        links.push_back(dice_.keep(
            VkPipelineCreateFlags2CreateInfo{VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO, nullptr, flags}));
        return dice_.pick<VkPipelineCreateFlags>(
            {0, 0, VK_PIPELINE_CREATE_INDIRECT_BINDABLE_BIT_NV, VK_PIPELINE_CREATE_LIBRARY_BIT_KHR, 0xFFFFFFFF});
    }

    void perhaps_add_robustness(std::vector<void*>& links) {
        if (!enabled_.has("pipelineRobustness") || !dice_.one_in(6)) return;
        links.push_back(dice_.keep(VkPipelineRobustnessCreateInfo{
            .sType = VK_STRUCTURE_TYPE_PIPELINE_ROBUSTNESS_CREATE_INFO,
            .storageBuffers = VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_ROBUST_BUFFER_ACCESS}));
    }

    VkPipelineShaderStageCreateInfo make_stage(VkShaderStageFlagBits stage, std::span<const uint32_t> spirv) {
        VkPipelineShaderStageCreateInfo info{
            .sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = stage, .pName = "main"};
        std::vector<void*> links;
        auto* code = dice_.keep(VkShaderModuleCreateInfo{.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                                         .codeSize = spirv.size_bytes(),
                                                         .pCode = spirv.data()});
        if (enabled_.has("maintenance5") && dice_.toss()) {
            links.push_back(code);
        } else {
            require(vkCreateShaderModule(device_, code, nullptr, &info.module));
        }
        perhaps_add_robustness(links);
        if (enabled_.has("requiredSubgroupSizeStages&" + std::to_string(stage)) && dice_.one_in(3)) {
            links.push_back(dice_.keep(VkPipelineShaderStageRequiredSubgroupSizeCreateInfo{
                .sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_REQUIRED_SUBGROUP_SIZE_CREATE_INFO,
                .requiredSubgroupSize = enabled_.properties.at(dice_.pick({"minSubgroupSize", "maxSubgroupSize"}))}));
        } else if (dice_.one_in(4)) {
            info.flags = VK_PIPELINE_SHADER_STAGE_CREATE_ALLOW_VARYING_SUBGROUP_SIZE_BIT;
        }
        info.pNext = dice_.chain(links);
        // The data has a word that no entry names, and a driver may hash it all the same.
        const uint32_t offset = dice_.pick({0U, 4U});
        std::vector<uint32_t> data(2, dice_.below(1000));
        data[offset / 4] = number_;
        info.pSpecializationInfo = dice_.keep(
            VkSpecializationInfo{1, dice_.keep(VkSpecializationMapEntry{0, offset, 4}), 8, dice_.keep_all(data)});
        return info;
    }

    // A base and its derivative, in one batch or in two.
    void make_compute() {
        VkComputePipelineCreateInfo infos[2];
        const bool derives = dice_.toss();
        const VkFlags64 roles[] = {VK_PIPELINE_CREATE_ALLOW_DERIVATIVES_BIT,
                                   derives ? VkFlags64{VK_PIPELINE_CREATE_DERIVATIVE_BIT} : 0};
        for (size_t i = 0; i < 2; ++i) {
            std::vector<void*> links;
            perhaps_add_robustness(links);
            const VkPipelineCreateFlags flags = place_flags(random_flags() | roles[i], links);
            infos[i] = {.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                        .pNext = dice_.chain(links),
                        .flags = flags,
                        .stage = make_stage(VK_SHADER_STAGE_COMPUTE_BIT, blur_spirv),
                        .layout = make_layout(VK_DESCRIPTOR_TYPE_STORAGE_BUFFER)};
            ++number_;
        }
        VkPipeline made[2] = {};
        if (dice_.toss()) return require(vkCreateComputePipelines(device_, VK_NULL_HANDLE, 2, infos, nullptr, made));
        require(vkCreateComputePipelines(device_, VK_NULL_HANDLE, 1, infos, nullptr, made));
        infos[1].basePipelineHandle = made[0];
        infos[1].basePipelineIndex = -1;
        require(vkCreateComputePipelines(device_, VK_NULL_HANDLE, 1, infos + 1, nullptr, made + 1));
    }

    // A state that is not read may be there all the same, if it is valid without the dynamic states of its own part.
    // Its pointer may be wild, except where Mesa reads it whatever Vulkan says.
    template <class State>
    const State* give(const Optional<State>& optional, bool is_read, bool stands_alone = true,
                      bool may_be_wild = true) {
        if (is_read) return optional.is_null ? nullptr : optional.state;
        if (has_garbage_ && may_be_wild && dice_.one_in(3)) return wild_pointer<State>();
        return stands_alone && dice_.toss() ? optional.state : nullptr;
    }

    void add_rendering(Parts parts, std::vector<void*>& links) {
        VkPipelineRenderingCreateInfo rendering{.sType = VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO};
        const bool is_read = !pass_ && (parts & output_part);
        if (is_read || dice_.toss()) {
            rendering.colorAttachmentCount = static_cast<uint32_t>(state_.colors.size());
            rendering.pColorAttachmentFormats = dice_.keep_all(state_.colors);
            rendering.depthAttachmentFormat = state_.depth;
            if (state_.depth == VK_FORMAT_D32_SFLOAT_S8_UINT) rendering.stencilAttachmentFormat = state_.depth;
        }
        // RADV 25 crashes in the link if the fragment shader's library has none.
        if (is_read || (parts & fragment_part) || dice_.toss()) links.push_back(dice_.keep(rendering));
        if (!is_read || state_.colors.empty() || !enabled_.has("dynamicRenderingLocalRead") || !dice_.one_in(4)) return;
        std::vector<uint32_t> locations;
        while (locations.size() < state_.colors.size()) locations.push_back(static_cast<uint32_t>(locations.size()));
        dice_.shuffle(locations);
        links.push_back(
            dice_.keep(VkRenderingAttachmentLocationInfo{VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_LOCATION_INFO, nullptr,
                                                         rendering.colorAttachmentCount, dice_.keep_all(locations)}));
    }

    VkPipeline make_graphics(Parts parts, VkFlags64 flags, const std::vector<VkPipeline>& libraries) {
        const bool vertex = parts & vertex_part;
        // A library that has no shaders cannot know that a mesh stage will come.
        const bool sees_mesh = state_.meshes && (vertex || !libraries.empty());
        const bool input = (parts & input_part) && !sees_mesh;
        const bool fragment = (parts & fragment_part) && !state_.discards;
        const bool output = (parts & output_part) && !state_.discards;
        const bool names_input = (parts & input_part) && parts != all_parts;
        std::vector<VkPipelineShaderStageCreateInfo> stages;
        if (vertex && state_.meshes) stages.push_back(make_stage(VK_SHADER_STAGE_MESH_BIT_EXT, varied_mesh_spirv));
        if (vertex && !state_.meshes) stages.push_back(make_stage(VK_SHADER_STAGE_VERTEX_BIT, varied_vert_spirv));
        if (vertex && state_.tessellates) {
            stages.push_back(make_stage(VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT, subdivide_spirv));
            stages.push_back(make_stage(VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT, displace_spirv));
        }
        if (fragment) stages.push_back(make_stage(VK_SHADER_STAGE_FRAGMENT_BIT, varied_frag_spirv));
        dice_.shuffle(stages);

        std::vector<void*> links;
        if (parts != 0 && parts != all_parts) {
            links.push_back(dice_.keep(VkGraphicsPipelineLibraryCreateInfoEXT{
                VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT, nullptr, parts}));
        }
        if (!libraries.empty()) {
            links.push_back(
                dice_.keep(VkPipelineLibraryCreateInfoKHR{VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR, nullptr,
                                                          static_cast<uint32_t>(libraries.size()), libraries.data()}));
        }
        add_rendering(parts, links);
        const VkPipelineCreateFlags plain_flags = place_flags(flags | shared_flags_, links);
        const VkPipelineDynamicStateCreateInfo dynamic{
            .sType = VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO,
            .dynamicStateCount = static_cast<uint32_t>(state_.dynamic.size()),
            .pDynamicStates = state_.dynamic.data()};
        const bool may_have_depth = state_.depth != VK_FORMAT_UNDEFINED || (!pass_ && !output);
        const VkGraphicsPipelineCreateInfo info{
            .sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
            .pNext = dice_.chain(links),
            .flags = plain_flags,
            .stageCount = static_cast<uint32_t>(stages.size()),
            .pStages = stages.data(),
            .pVertexInputState = give(state_.vertex_input, input, true, !names_input),
            .pInputAssemblyState = give(state_.input_assembly, input, true, !names_input),
            .pTessellationState = give(state_.tessellation, vertex && state_.tessellates),
            .pViewportState = give(state_.viewport, vertex && !state_.discards, vertex),
            .pRasterizationState = give(state_.rasterization, vertex, libraries.empty()),
            .pMultisampleState = give(state_.multisample, output || (fragment && (pass_ || state_.shades_samples)),
                                      !state_.multisample.is_null, !fragment),
            .pDepthStencilState = give(state_.depth_stencil, fragment && may_have_depth),
            .pColorBlendState = give(state_.color_blend, output, state_.color_blend.state->pAttachments),
            .pDynamicState = parts != 0 || dice_.toss() ? &dynamic : nullptr,
            .layout = !stages.empty() || !libraries.empty() || dice_.toss() ? layout_ : VK_NULL_HANDLE,
            .renderPass = (parts & ~input_part) != 0 || dice_.toss() ? pass_ : VK_NULL_HANDLE};
        VkPipeline pipeline = VK_NULL_HANDLE;
        require(vkCreateGraphicsPipelines(device_, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline));
        return pipeline;
    }

    Dice dice_;
    bool has_garbage_;
    const plan::Capabilities& enabled_;
    VkDevice device_;
    VkPipelineLayout layout_ = VK_NULL_HANDLE;
    uint32_t number_ = 1;
    RandomState state_;
    VkRenderPass pass_ = VK_NULL_HANDLE;
    VkFlags64 shared_flags_ = 0;
};

}  // namespace

int main(int argc, char** argv) {
    if (argc < 3) return 2;
    const auto seed = static_cast<uint32_t>(std::stoul(argv[1]));
    plan::Setup setup{.api_version = seed % 2 == 0 ? VK_API_VERSION_1_3 : VK_API_VERSION_1_4};
    for (const std::string_view feature : plan::split(wanted_features, ' ')) setup.inferred.emplace_back(feature);
    const runners::Instance instance(setup, false);
    const runners::HeadlessDevice device(instance, instance.devices().at(0), setup);

    Maker maker(seed, device, argc == 3);
    for (int left = std::stoi(argv[2]); left > 0; --left) maker.make_one();
    std::exit(0);  // The device cannot be destroyed before all that was made on it.
}
