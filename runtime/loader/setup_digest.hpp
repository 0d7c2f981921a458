// A digest of how the instance and device were created. Drivers put that into their cache keys.
#pragma once

#include "runtime/loader/text.hpp"

namespace vkbake::loader {

// In parts, so that a warning can say which one differs. A part that is not known is 0.
struct SetupDigest {
    uint64_t application = 0;
    uint64_t robustness = 0;
    uint64_t features = 0;
    uint64_t extensions = 0;
    // See key_features.hpp. The count is of those that the writer knew. So the list can grow, and a file says nothing
    // of those that were added after it.
    uint64_t key_features = 0;
    uint32_t key_feature_count = 0;

    bool operator==(const SetupDigest&) const = default;
};

struct EnabledSetup {
    SetupDigest digest;
    bool cache_control = false;
};

// The one account of which features and extensions matter, for the digest and for the audit, which has their names.
// Neutral are presentation, what the runner adds for itself, and features that only repeat an extension.
bool is_neutral(std::string_view name);
bool is_robustness(std::string_view feature);

// Either may be null. The result does not depend on order, or on which struct enables a promoted feature.
EnabledSetup read_setup(const VkApplicationInfo* application, const VkDeviceCreateInfo* device);

// Compares the parts that both know.
VkbakeSetupFlags setup_differences(const SetupDigest& a, const SetupDigest& b);

// Those of the differences that are known to change some driver's keys, by name and as the bake had them:
// "with smoothLines, without robustBufferAccess".
using KeyDifferences = Text<1024>;
KeyDifferences key_differences(const SetupDigest& baked, const SetupDigest& program);

}  // namespace vkbake::loader
