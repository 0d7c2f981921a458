// What a device offers or has enabled, by name, for needs to be tested against.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <unordered_map>

#include "runtime/plan/access.hpp"
#include "runtime/plan/needs.hpp"

namespace vkbake::plan {

using Names = std::set<std::string, std::less<>>;

// The calls that query a physical device. The `2` forms are null where the instance lacks them.
struct PhysicalDevice {
    VkPhysicalDevice handle = VK_NULL_HANDLE;
    PFN_vkGetPhysicalDeviceFeatures get_features = nullptr;
    PFN_vkGetPhysicalDeviceFeatures2 get_features2 = nullptr;
    PFN_vkGetPhysicalDeviceProperties get_properties = nullptr;
    PFN_vkGetPhysicalDeviceProperties2 get_properties2 = nullptr;
    PFN_vkGetPhysicalDeviceFormatProperties get_format_properties = nullptr;
    PFN_vkEnumerateDeviceExtensionProperties enumerate_extensions = nullptr;
    PFN_vkVoidFunction get_matrix_properties = nullptr;  // Its type is newer than some headers that we build with.

    static PhysicalDevice load(PFN_vkGetInstanceProcAddr get_proc, VkInstance instance, uint32_t instance_version,
                               VkPhysicalDevice handle);
};

struct Capabilities {
    uint32_t api_version = VK_API_VERSION_1_0;
    Names extensions;
    Names features;
    std::map<std::string, uint32_t, std::less<>> properties;
    PhysicalDevice device;  // For formats. Without one, every fact about the device is taken to be true.

    // All that a device has, up to the instance's version.
    static Capabilities offered_by(const PhysicalDevice& device, uint32_t instance_version);

    bool has(std::string_view term) const;
    bool meets(std::string_view need) const;
    // The first of a pipeline's needs that is not met, described, or an empty string.
    std::string first_unmet(std::string_view lines) const;

    // Adds the extensions and features of the first alternative that `offered` has, with all that they depend on.
    bool enable(std::string_view need, const Capabilities& offered);

    // How a set-up with these extensions lists a feature. Where rival structs have it, the plain name is that of the
    // first which the extensions bring, and any other is written STRUCT.FEATURE.
    std::string feature_name(const DeviceStruct& type, const Field& field) const;
    // Adds the features that are on, by those names. Structs that the tables lack are passed over.
    void add_features(const VkPhysicalDeviceFeatures* core, const void* chain);

    // A VkPhysicalDeviceFeatures2 and its chain, with `features` set in the structs that this device may be given.
    VkPhysicalDeviceFeatures2* feature_chain(Arena& arena) const;
};

// Capabilities::first_unmet for the pipelines of one plan, where equal needs are one string and are tested once.
class UnmetNeeds {
public:
    const std::string& first(const Capabilities& device, std::string_view lines) {
        const auto known = by_address_.find(lines.data());
        if (known != by_address_.end()) return known->second;
        return by_address_.emplace(lines.data(), device.first_unmet(lines)).first->second;
    }

private:
    std::unordered_map<const char*, std::string> by_address_;
};

// The need that makes some struct with this feature available. Nothing if there is no such feature.
std::optional<std::string> feature_need(std::string_view feature);

// STRUCT.FEATURE.
std::string qualified_name(const DeviceStruct& type, const Field& field);

}  // namespace vkbake::plan
