// A digest of how the instance and device were created. Drivers put that into their cache keys.
#pragma once

#include <vkbake/vkbake.h>

namespace vkbake::loader {

// In parts, so that a warning can say which one differs. A part that is not known is 0.
struct SetupDigest {
    uint64_t application = 0;
    uint64_t robustness = 0;
    uint64_t features = 0;
    uint64_t extensions = 0;
    // Of the features after Vulkan 1.3, those that change a driver's keys: a bit for each, and how many the writer
    // knew. So the list can grow, and a file says nothing of those that were added after it.
    uint64_t key_features = 0;
    uint32_t key_feature_count = 0;

    bool operator==(const SetupDigest&) const = default;
};

struct EnabledSetup {
    SetupDigest digest;
    bool cache_control = false;
};

// Either may be null. The result does not depend on order, or on which struct enables a promoted feature.
EnabledSetup read_setup(const VkApplicationInfo* application, const VkDeviceCreateInfo* device);

// Compares the parts that both know.
VkbakeSetupFlags setup_differences(const SetupDigest& a, const SetupDigest& b);

}  // namespace vkbake::loader
