#include "tests/platforms/random_pipelines/garbage.hpp"

#include <cstring>

#define IS_DYNAMIC(name) is_dynamic(VK_DYNAMIC_STATE_##name)

namespace vkbake::tests {
namespace {

class Scribbler {
public:
    Scribbler(Dice& dice, RandomState& state) : dice_(dice), state_(state) {}

    void run() {
        in_input();
        in_rasterization();
        in_multisample();
        in_depth_stencil();
        in_color_blend();
    }

private:
    bool is_dynamic(VkDynamicState state) const { return std::ranges::count(state_.dynamic, state) > 0; }

    // `stale` is a real value that needs what the device lacks. Other garbage is no value at all.
    template <class T>
    void scribble(bool is_ignored, const T& member, uint32_t stale = 1) {
        static_assert(sizeof(T) == sizeof(uint32_t));
        if (!is_ignored || dice_.toss()) return;
        const uint32_t bits = dice_.pick({stale, stale, 0x7EADBEEFU, 0xFFFFFFFFU});
        std::memcpy(const_cast<T*>(&member), &bits, sizeof bits);
    }

    template <class T>
    void point_wildly(bool is_ignored, const T* const& pointer) {
        if (is_ignored && dice_.toss()) const_cast<const T*&>(pointer) = wild_pointer<T>();
    }

    void in_input() {
        scribble(IS_DYNAMIC(PRIMITIVE_RESTART_ENABLE), state_.input_assembly.state->primitiveRestartEnable);
        scribble(IS_DYNAMIC(PATCH_CONTROL_POINTS_EXT), state_.tessellation.state->patchControlPoints, 0);
        point_wildly(IS_DYNAMIC(VIEWPORT) || IS_DYNAMIC(VIEWPORT_WITH_COUNT), state_.viewport.state->pViewports);
        point_wildly(IS_DYNAMIC(SCISSOR) || IS_DYNAMIC(SCISSOR_WITH_COUNT), state_.viewport.state->pScissors);
    }

    void in_rasterization() {
        const VkPipelineRasterizationStateCreateInfo& state = *state_.rasterization.state;
        scribble(IS_DYNAMIC(DEPTH_CLAMP_ENABLE_EXT), state.depthClampEnable);
        scribble(IS_DYNAMIC(POLYGON_MODE_EXT), state.polygonMode, VK_POLYGON_MODE_FILL_RECTANGLE_NV);
        scribble(IS_DYNAMIC(CULL_MODE), state.cullMode);
        scribble(IS_DYNAMIC(FRONT_FACE), state.frontFace);
        scribble(IS_DYNAMIC(DEPTH_BIAS_ENABLE), state.depthBiasEnable);
        scribble(IS_DYNAMIC(DEPTH_BIAS), state.depthBiasClamp);
        scribble(IS_DYNAMIC(LINE_WIDTH), state.lineWidth);
    }

    void in_multisample() {
        const VkPipelineMultisampleStateCreateInfo& state = *state_.multisample.state;
        scribble(IS_DYNAMIC(ALPHA_TO_COVERAGE_ENABLE_EXT), state.alphaToCoverageEnable);
        if (state.pSampleMask) scribble(IS_DYNAMIC(SAMPLE_MASK_EXT), *state.pSampleMask);
    }

    void in_depth_stencil() {
        const VkPipelineDepthStencilStateCreateInfo& state = *state_.depth_stencil.state;
        scribble(IS_DYNAMIC(DEPTH_TEST_ENABLE), state.depthTestEnable);
        scribble(IS_DYNAMIC(DEPTH_WRITE_ENABLE), state.depthWriteEnable);
        scribble(IS_DYNAMIC(DEPTH_COMPARE_OP), state.depthCompareOp);
        scribble(IS_DYNAMIC(DEPTH_BOUNDS_TEST_ENABLE), state.depthBoundsTestEnable);
        scribble(IS_DYNAMIC(DEPTH_BOUNDS), state.maxDepthBounds);
        scribble(IS_DYNAMIC(STENCIL_TEST_ENABLE), state.stencilTestEnable);
        scribble(IS_DYNAMIC(STENCIL_OP), state.front.failOp);
        scribble(IS_DYNAMIC(STENCIL_OP), state.back.compareOp);
    }

    void in_color_blend() {
        const VkPipelineColorBlendStateCreateInfo& state = *state_.color_blend.state;
        scribble(IS_DYNAMIC(LOGIC_OP_EXT) || !IS_DYNAMIC(LOGIC_OP_ENABLE_EXT), state.logicOp);
        scribble(IS_DYNAMIC(LOGIC_OP_ENABLE_EXT) && IS_DYNAMIC(LOGIC_OP_EXT), state.logicOpEnable);
        scribble(IS_DYNAMIC(BLEND_CONSTANTS), state.blendConstants[2]);
        for (uint32_t i = 0; state.pAttachments && i < state.attachmentCount; ++i) {
            const VkPipelineColorBlendAttachmentState& attachment = state.pAttachments[i];
            scribble(IS_DYNAMIC(COLOR_BLEND_ENABLE_EXT), attachment.blendEnable);
            scribble(IS_DYNAMIC(COLOR_BLEND_EQUATION_EXT), attachment.dstColorBlendFactor, VK_BLEND_FACTOR_SRC1_COLOR);
            scribble(IS_DYNAMIC(COLOR_BLEND_EQUATION_EXT), attachment.alphaBlendOp, VK_BLEND_OP_MULTIPLY_EXT);
            scribble(IS_DYNAMIC(COLOR_WRITE_MASK_EXT), attachment.colorWriteMask);
        }
    }

    Dice& dice_;
    RandomState& state_;
};

}  // namespace

void add_garbage(Dice& dice, RandomState& state) {
    Scribbler(dice, state).run();
}

}  // namespace vkbake::tests
