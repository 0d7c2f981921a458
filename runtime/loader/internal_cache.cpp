#include "runtime/loader/internal_cache.hpp"

#include <algorithm>

namespace vkbake::loader {
namespace {

// VkPhysicalDevicePipelineBinaryPropertiesKHR.
struct BinaryProperties {
    VkBaseOutStructure base{static_cast<VkStructureType>(1000483004)};
    VkBool32 has_internal_cache = VK_FALSE;
    VkBool32 can_disable_it = VK_FALSE;
    VkBool32 others[3] = {};
};

bool offers_binaries(const VkbakeOpenInfo& info) {
    const auto list = reinterpret_cast<PFN_vkEnumerateDeviceExtensionProperties>(
        info.pfnGetInstanceProcAddr(info.instance, "vkEnumerateDeviceExtensionProperties"));
    uint32_t count = 0;
    Array<VkExtensionProperties> offered{Allocator(info.pAllocator)};
    if (!list || list(info.physicalDevice, nullptr, &count, nullptr) != VK_SUCCESS || !offered.resize(count) ||
        list(info.physicalDevice, nullptr, &count, offered.data()) != VK_SUCCESS)
        return false;
    return std::any_of(offered.data(), offered.data() + count, [](const VkExtensionProperties& each) {
        return std::string_view(each.extensionName) == pipeline_binary_extension;
    });
}

}  // namespace

bool is_slow_to_copy(const Envelope& cache) {
    // Those that use src/vulkan/runtime/vk_pipeline_cache.c: RADV, ANV, Turnip, PanVK, Dozen, NVK, PowerVR, Honeykrisp.
    constexpr uint32_t copying_drivers[] = {3, 6, 18, 20, 23, 24, 25, 26};
    return cache.is_large() && std::ranges::count(copying_drivers, cache.identity.driver_id) > 0;
}

bool can_disable_internal_cache(const VkbakeOpenInfo& info) {
    if (!info.pApplicationInfo || info.pApplicationInfo->apiVersion < VK_API_VERSION_1_1 || !offers_binaries(info))
        return false;
    BinaryProperties binaries;
    VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &binaries};
    const auto get = reinterpret_cast<PFN_vkGetPhysicalDeviceProperties2>(
        info.pfnGetInstanceProcAddr(info.instance, "vkGetPhysicalDeviceProperties2"));
    if (get) get(info.physicalDevice, &properties);
    return binaries.can_disable_it != VK_FALSE;
}

void advise_on_internal_cache(const VkbakeOpenInfo& info, const Envelope& loaded, const Report& report) {
    if (!info.pfnLog || !info.pDeviceCreateInfo || !is_slow_to_copy(loaded)) return;
    for (auto* link = static_cast<const VkBaseInStructure*>(info.pDeviceCreateInfo->pNext); link; link = link->pNext) {
        if (link->sType == InternalCacheControl::type) return;
    }
    if (!can_disable_internal_cache(info)) return;
    report.log(VKBAKE_LOG_INFO,
               "this driver copies what it loads into its own disk cache at every launch, which is slow for a cache of "
               "this size; create the device with disableInternalCache, of %s",
               pipeline_binary_extension);
}

}  // namespace vkbake::loader
