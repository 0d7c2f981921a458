#include "tests/platforms/random_pipelines/random_state.hpp"

#define TYPE(name) .sType = VK_STRUCTURE_TYPE_PIPELINE_##name
#define DYNAMIC(name) VK_DYNAMIC_STATE_##name

namespace vkbake::tests {
namespace {

class Chooser {
public:
    Chooser(Dice& dice, const plan::Capabilities& device) : dice_(dice), device_(device) {}

    RandomState run() && {
        made_.meshes = device_.has("meshShader") && dice_.one_in(5);
        made_.tessellates = !made_.meshes && dice_.one_in(5);
        made_.samples = dice_.pick({VK_SAMPLE_COUNT_1_BIT, VK_SAMPLE_COUNT_4_BIT});
        made_.depth = dice_.pick({VK_FORMAT_UNDEFINED, VK_FORMAT_D16_UNORM, VK_FORMAT_D32_SFLOAT_S8_UINT});
        for (uint32_t left = dice_.below(4); left > 0; --left) {
            made_.colors.push_back(
                dice_.pick({VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R16G16B16A16_SFLOAT, VK_FORMAT_UNDEFINED}));
        }
        choose_input();
        is_choosing_input_ = false;
        choose_viewport();
        choose_rasterization();
        choose_multisample();
        choose_depth_stencil();
        choose_color_blend();
        dice_.shuffle(made_.dynamic);
        return std::move(made_);
    }

private:
    // Makes none, some or all of them dynamic. True for all.
    bool make_dynamic(std::initializer_list<VkDynamicState> states, std::string_view need = {}) {
        // Beside a mesh stage, the states of the vertex input may not be dynamic.
        const bool is_allowed = device_.meets(need) && !(made_.meshes && is_choosing_input_);
        const uint32_t style = is_allowed ? dice_.below(3) : 0;
        for (const VkDynamicState state : states) {
            if (style == 2 || (style == 1 && dice_.toss())) made_.dynamic.push_back(state);
        }
        return style == 2;
    }

    bool is_dynamic(VkDynamicState state) const { return std::ranges::count(made_.dynamic, state) > 0; }
    bool perhaps(bool is_allowed) { return is_allowed && dice_.toss(); }
    VkBool32 flip() { return dice_.toss() ? VK_TRUE : VK_FALSE; }

    template <class Link>
    void perhaps_chain(std::vector<void*>& links, std::string_view need, const Link& link) {
        if (device_.meets(need) && dice_.one_in(3)) links.push_back(dice_.keep(link));
    }

    void choose_input() {
        made_.vertex_input.is_null = perhaps(make_dynamic({DYNAMIC(VERTEX_INPUT_EXT)}, "vertexInputDynamicState"));
        const auto rate = dice_.pick({VK_VERTEX_INPUT_RATE_VERTEX, VK_VERTEX_INPUT_RATE_INSTANCE});
        const VkFormat format = dice_.pick({VK_FORMAT_R32G32B32A32_SFLOAT, VK_FORMAT_R8G8B8A8_UNORM});
        std::vector<void*> links;
        perhaps_chain(links, rate == VK_VERTEX_INPUT_RATE_INSTANCE ? "vertexAttributeInstanceRateDivisor" : "never",
                      VkPipelineVertexInputDivisorStateCreateInfo{
                          TYPE(VERTEX_INPUT_DIVISOR_STATE_CREATE_INFO), .vertexBindingDivisorCount = 1,
                          .pVertexBindingDivisors = dice_.keep(VkVertexInputBindingDivisorDescription{0, 3})});
        made_.vertex_input.state = dice_.keep(VkPipelineVertexInputStateCreateInfo{
            TYPE(VERTEX_INPUT_STATE_CREATE_INFO), .pNext = dice_.chain(links), .vertexBindingDescriptionCount = 1,
            .pVertexBindingDescriptions = dice_.keep(VkVertexInputBindingDescription{0, dice_.pick({16U, 32U}), rate}),
            .vertexAttributeDescriptionCount = 1,
            .pVertexAttributeDescriptions = dice_.keep(VkVertexInputAttributeDescription{0, 0, format, 0})});

        made_.input_assembly.is_null =
            perhaps(make_dynamic({DYNAMIC(PRIMITIVE_TOPOLOGY), DYNAMIC(PRIMITIVE_RESTART_ENABLE)}) &&
                    device_.has("dynamicPrimitiveTopologyUnrestricted>=1"));
        made_.input_assembly.state = dice_.keep(VkPipelineInputAssemblyStateCreateInfo{
            TYPE(INPUT_ASSEMBLY_STATE_CREATE_INFO),
            .topology = made_.tessellates
                            ? VK_PRIMITIVE_TOPOLOGY_PATCH_LIST
                            : dice_.pick({VK_PRIMITIVE_TOPOLOGY_POINT_LIST, VK_PRIMITIVE_TOPOLOGY_LINE_STRIP,
                                          VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST})});

        made_.tessellation.is_null =
            perhaps(make_dynamic({DYNAMIC(PATCH_CONTROL_POINTS_EXT)}, "extendedDynamicState2PatchControlPoints") ||
                    !made_.tessellates);
        made_.tessellation.state = dice_.keep(
            VkPipelineTessellationStateCreateInfo{TYPE(TESSELLATION_STATE_CREATE_INFO), .patchControlPoints = 3});
    }

    void choose_viewport() {
        made_.viewport.is_null = perhaps(make_dynamic({DYNAMIC(VIEWPORT_WITH_COUNT), DYNAMIC(SCISSOR_WITH_COUNT)}));
        std::vector<void*> links;
        perhaps_chain(links, "depthClipControl",
                      VkPipelineViewportDepthClipControlCreateInfoEXT{TYPE(VIEWPORT_DEPTH_CLIP_CONTROL_CREATE_INFO_EXT),
                                                                      .negativeOneToOne = flip()});
        VkPipelineViewportStateCreateInfo state{TYPE(VIEWPORT_STATE_CREATE_INFO), .pNext = dice_.chain(links)};
        if (!is_dynamic(DYNAMIC(VIEWPORT_WITH_COUNT))) {
            state.viewportCount = 1;
            if (!make_dynamic({DYNAMIC(VIEWPORT)})) state.pViewports = dice_.keep(VkViewport{0, 0, 64, 64, 0, 1});
        }
        if (!is_dynamic(DYNAMIC(SCISSOR_WITH_COUNT))) {
            state.scissorCount = 1;
            if (!make_dynamic({DYNAMIC(SCISSOR)})) state.pScissors = dice_.keep(VkRect2D{{}, {64, 64}});
        }
        made_.viewport.state = dice_.keep(state);
    }

    void choose_rasterization() {
        made_.rasterization.is_null =
            perhaps(make_dynamic({DYNAMIC(DEPTH_CLAMP_ENABLE_EXT), DYNAMIC(RASTERIZER_DISCARD_ENABLE),
                                  DYNAMIC(POLYGON_MODE_EXT), DYNAMIC(CULL_MODE), DYNAMIC(FRONT_FACE),
                                  DYNAMIC(DEPTH_BIAS_ENABLE), DYNAMIC(DEPTH_BIAS), DYNAMIC(LINE_WIDTH)},
                                 "extendedDynamicState3DepthClampEnable+extendedDynamicState3PolygonMode"));
        std::vector<void*> links;
        perhaps_chain(links, "depthClipEnable",
                      VkPipelineRasterizationDepthClipStateCreateInfoEXT{
                          TYPE(RASTERIZATION_DEPTH_CLIP_STATE_CREATE_INFO_EXT), .depthClipEnable = flip()});
        perhaps_chain(links, "provokingVertexLast",
                      VkPipelineRasterizationProvokingVertexStateCreateInfoEXT{
                          TYPE(RASTERIZATION_PROVOKING_VERTEX_STATE_CREATE_INFO_EXT),
                          .provokingVertexMode = VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT});
        perhaps_chain(links, "rectangularLines",
                      VkPipelineRasterizationLineStateCreateInfo{
                          TYPE(RASTERIZATION_LINE_STATE_CREATE_INFO),
                          .lineRasterizationMode = VK_LINE_RASTERIZATION_MODE_RECTANGULAR});
        const bool discard_enable = dice_.one_in(6);
        made_.discards = discard_enable && !is_dynamic(DYNAMIC(RASTERIZER_DISCARD_ENABLE));
        made_.rasterization.state = dice_.keep(VkPipelineRasterizationStateCreateInfo{
            TYPE(RASTERIZATION_STATE_CREATE_INFO), .pNext = dice_.chain(links), .depthClampEnable = flip(),
            .rasterizerDiscardEnable = discard_enable, .cullMode = dice_.below(4),
            .frontFace = dice_.pick({VK_FRONT_FACE_CLOCKWISE, VK_FRONT_FACE_COUNTER_CLOCKWISE}),
            .depthBiasEnable = flip(), .lineWidth = 1});
    }

    void choose_multisample() {
        made_.shades_samples = dice_.one_in(5);
        made_.multisample.is_null =
            perhaps(make_dynamic({DYNAMIC(RASTERIZATION_SAMPLES_EXT), DYNAMIC(SAMPLE_MASK_EXT),
                                  DYNAMIC(ALPHA_TO_COVERAGE_ENABLE_EXT)},
                                 "extendedDynamicState3RasterizationSamples+extendedDynamicState3SampleMask+"
                                 "extendedDynamicState3AlphaToCoverageEnable") &&
                    !made_.shades_samples);
        made_.multisample.state = dice_.keep(VkPipelineMultisampleStateCreateInfo{
            TYPE(MULTISAMPLE_STATE_CREATE_INFO), .rasterizationSamples = made_.samples,
            .sampleShadingEnable = made_.shades_samples, .minSampleShading = dice_.pick({0.0F, 0.5F, 1.0F}),
            .pSampleMask = dice_.toss() ? dice_.keep(VkSampleMask{5}) : nullptr, .alphaToCoverageEnable = flip()});
    }

    void choose_depth_stencil() {
        made_.depth_stencil.is_null =
            perhaps(make_dynamic({DYNAMIC(DEPTH_TEST_ENABLE), DYNAMIC(DEPTH_WRITE_ENABLE), DYNAMIC(DEPTH_COMPARE_OP),
                                  DYNAMIC(DEPTH_BOUNDS_TEST_ENABLE), DYNAMIC(STENCIL_TEST_ENABLE), DYNAMIC(STENCIL_OP),
                                  DYNAMIC(DEPTH_BOUNDS)}));
        const VkStencilOpState stencil{.passOp = dice_.pick({VK_STENCIL_OP_KEEP, VK_STENCIL_OP_REPLACE}),
                                       .compareOp = VK_COMPARE_OP_ALWAYS,
                                       .writeMask = dice_.below(256)};
        made_.depth_stencil.state = dice_.keep(VkPipelineDepthStencilStateCreateInfo{
            TYPE(DEPTH_STENCIL_STATE_CREATE_INFO), .depthTestEnable = flip(), .depthWriteEnable = flip(),
            .depthCompareOp = VK_COMPARE_OP_LESS, .stencilTestEnable = flip(), .front = stencil, .back = stencil});
    }

    void choose_color_blend() {
        const bool attachments_are_dynamic = make_dynamic(
            {DYNAMIC(COLOR_BLEND_ENABLE_EXT), DYNAMIC(COLOR_BLEND_EQUATION_EXT), DYNAMIC(COLOR_WRITE_MASK_EXT)},
            "extendedDynamicState3ColorBlendEnable+extendedDynamicState3ColorBlendEquation+"
            "extendedDynamicState3ColorWriteMask");
        const bool rest_is_dynamic =
            make_dynamic({DYNAMIC(LOGIC_OP_ENABLE_EXT), DYNAMIC(LOGIC_OP_EXT), DYNAMIC(BLEND_CONSTANTS)},
                         "extendedDynamicState3LogicOpEnable+extendedDynamicState2LogicOp");
        const bool has_color = std::ranges::any_of(made_.colors, [](VkFormat format) { return format != 0; });
        made_.color_blend.is_null = perhaps((attachments_are_dynamic && rest_is_dynamic) || !has_color);

        std::vector<VkPipelineColorBlendAttachmentState> attachments;
        std::vector<VkBool32> writes;
        for (const VkFormat format : made_.colors) {
            attachments.push_back({.blendEnable = format != VK_FORMAT_UNDEFINED && dice_.toss(),
                                   .srcColorBlendFactor = dice_.pick({VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_SRC_ALPHA}),
                                   .colorWriteMask = dice_.below(16)});
            writes.push_back(flip());
        }
        const auto count = static_cast<uint32_t>(attachments.size());
        make_dynamic({DYNAMIC(COLOR_WRITE_ENABLE_EXT)}, "colorWriteEnable");
        std::vector<void*> links;
        perhaps_chain(links, "colorWriteEnable",
                      VkPipelineColorWriteCreateInfoEXT{TYPE(COLOR_WRITE_CREATE_INFO_EXT), .attachmentCount = count,
                                                        .pColorWriteEnables = dice_.keep_all(writes)});
        made_.color_blend.state = dice_.keep(VkPipelineColorBlendStateCreateInfo{
            TYPE(COLOR_BLEND_STATE_CREATE_INFO), .pNext = dice_.chain(links), .attachmentCount = count,
            .pAttachments = perhaps(attachments_are_dynamic && has_color) ? nullptr : dice_.keep_all(attachments)});
    }

    Dice& dice_;
    const plan::Capabilities& device_;
    RandomState made_;
    bool is_choosing_input_ = true;
};

}  // namespace

RandomState random_state(Dice& dice, const plan::Capabilities& device) {
    return Chooser(dice, device).run();
}

}  // namespace vkbake::tests
