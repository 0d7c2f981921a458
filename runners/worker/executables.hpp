// A driver's statistics and assembly for a pipeline, from VK_KHR_pipeline_executable_properties.
#pragma once

#include <vulkan/vulkan_core.h>

#include "io/json.hpp"

namespace vkbake::runners {

// The pipeline was created with both CAPTURE flags.
json::Value describe_executables(VkDevice device, VkPipeline pipeline);

}  // namespace vkbake::runners
