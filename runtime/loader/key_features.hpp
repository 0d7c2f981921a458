// The features after Vulkan 1.3, and the extensions, that can change a driver's cache keys. A file has a bit for each.
#pragma once

#include <vkbake/vkbake.h>

namespace vkbake::loader {

uint32_t key_feature_count();
uint64_t key_features_of(const VkDeviceCreateInfo& device);

// `index` is below key_feature_count().
const char* key_feature_name(int index);
// Whether there are features among them, or extensions, or both.
VkbakeSetupFlags key_feature_parts(uint64_t bits);

}  // namespace vkbake::loader
