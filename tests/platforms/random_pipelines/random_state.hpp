// The fixed-function state of one whole graphics pipeline, chosen at random among what Vulkan allows.
#pragma once

#include "runtime/plan/capabilities.hpp"
#include "tests/platforms/random_pipelines/dice.hpp"

namespace vkbake::tests {

// A state, and whether its pointer is null even in a pipeline that reads it.
template <class State>
struct Optional {
    const State* state = nullptr;
    bool is_null = false;
};

struct RandomState {
    bool meshes = false;
    bool tessellates = false;
    bool discards = false;
    bool shades_samples = false;
    VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT;
    std::vector<VkFormat> colors;
    VkFormat depth = VK_FORMAT_UNDEFINED;
    std::vector<VkDynamicState> dynamic;

    Optional<VkPipelineVertexInputStateCreateInfo> vertex_input;
    Optional<VkPipelineInputAssemblyStateCreateInfo> input_assembly;
    Optional<VkPipelineTessellationStateCreateInfo> tessellation;
    Optional<VkPipelineViewportStateCreateInfo> viewport;
    Optional<VkPipelineRasterizationStateCreateInfo> rasterization;
    Optional<VkPipelineMultisampleStateCreateInfo> multisample;
    Optional<VkPipelineDepthStencilStateCreateInfo> depth_stencil;
    Optional<VkPipelineColorBlendStateCreateInfo> color_blend;
};

RandomState random_state(Dice& dice, const plan::Capabilities& device);

}  // namespace vkbake::tests
