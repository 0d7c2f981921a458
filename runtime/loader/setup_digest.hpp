// A digest of how the instance and device were created. Drivers put that into their cache keys (B3).
#pragma once

#include <vkbake/vkbake.h>

namespace vkbake::loader {

// In parts, so that a warning can say which one differs. A part that is not known is 0.
struct SetupDigest {
    uint64_t application = 0;
    uint64_t robustness = 0;
    uint64_t features = 0;
    uint64_t extensions = 0;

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
