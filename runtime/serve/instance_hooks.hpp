// What a program gets when it asks the instance for a device's function, as Android's Vulkan loader lets it.
#pragma once

#include <vulkan/vulkan_core.h>

namespace vkbake::serve {

// For a function that the layer may hook, one that calls whatever the layer gives for the device. Otherwise `next`.
PFN_vkVoidFunction instance_hook_over(PFN_vkVoidFunction next, const char* name);

}  // namespace vkbake::serve
