// What any Vulkan layer must do to take its place between the loader and the driver.
#pragma once

#include <vulkan/vk_layer.h>

#include <string_view>
#include <unordered_map>

#include "runtime/record/hooks.hpp"

#ifdef _WIN32
#define VKBAKE_LAYER_EXPORT  // layer.def does it, and without the suffix that 32-bit names get.
#else
#define VKBAKE_LAYER_EXPORT __attribute__((visibility("default")))
#endif

namespace vkbake::layer {

// The link to the next layer, from an instance's or a device's create-info. The chain then moves on by one.
template <class LayerInfo>
auto take_link(const void* next, VkStructureType structure_type) {
    auto* info = static_cast<LayerInfo*>(const_cast<void*>(next));
    while (info->sType != structure_type || info->function != VK_LAYER_LINK_INFO) {
        info = static_cast<LayerInfo*>(const_cast<void*>(info->pNext));
    }
    const auto link = *info->u.pLayerInfo;
    info->u.pLayerInfo = link.pNext;
    return link;
}

inline VkLayerInstanceLink take_link(const VkInstanceCreateInfo& info) {
    return take_link<VkLayerInstanceCreateInfo>(info.pNext, VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO);
}

inline VkLayerDeviceLink take_link(const VkDeviceCreateInfo& info) {
    return take_link<VkLayerDeviceCreateInfo>(info.pNext, VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO);
}

// The next layer's instance functions. Once vkCreateInstance has returned, the Vulkan loader answers with the top
// of the chain instead, so those that a layer calls itself are fetched before that.
class NextInstance {
public:
    VkResult create(const VkInstanceCreateInfo* info, const VkAllocationCallbacks* allocator, VkInstance* instance) {
        get_proc_ = take_link(*info).pfnNextGetInstanceProcAddr;
        const VkResult result = find<PFN_vkCreateInstance>("vkCreateInstance")(info, allocator, instance);
        if (result != VK_SUCCESS) return result;
        handle_ = *instance;
        for (const char* name :
             {"vkDestroyInstance", "vkEnumerateDeviceExtensionProperties", "vkGetPhysicalDeviceFeatures",
              "vkGetPhysicalDeviceFeatures2", "vkGetPhysicalDeviceFeatures2KHR", "vkGetPhysicalDeviceFormatProperties",
              "vkGetPhysicalDeviceCooperativeMatrixPropertiesKHR", "vkGetPhysicalDeviceProperties",
              "vkGetPhysicalDeviceProperties2", "vkGetPhysicalDeviceProperties2KHR"}) {
            fetched_[name] = get_proc_(handle_, name);
        }
        return result;
    }

    template <class Function = PFN_vkVoidFunction>
    Function find(const char* name) const {
        const auto known = fetched_.find(name);
        return reinterpret_cast<Function>(known != fetched_.end() ? known->second : get_proc_(handle_, name));
    }

    VkInstance handle() const { return handle_; }

private:
    VkInstance handle_ = VK_NULL_HANDLE;
    PFN_vkGetInstanceProcAddr get_proc_ = nullptr;
    std::unordered_map<std::string_view, PFN_vkVoidFunction> fetched_;
};

// A dispatchable handle starts with a pointer to the loader's table, which its children share.
inline const void* dispatch_table_of(const void* handle) {
    return *static_cast<const void* const*>(handle);
}

// A layer's state for each instance or device. A physical device finds that of its instance.
template <class State>
using StateMap = record::StateMap<State, dispatch_table_of>;

using record::find_hook;
using record::Hook;
using record::hook_over;

inline VkResult negotiate(VkNegotiateLayerInterface& interface, PFN_vkGetInstanceProcAddr get_instance_proc,
                          PFN_vkGetDeviceProcAddr get_device_proc) {
    if (interface.loaderLayerInterfaceVersion < 2) return VK_ERROR_INITIALIZATION_FAILED;
    interface.loaderLayerInterfaceVersion = 2;
    interface.pfnGetInstanceProcAddr = get_instance_proc;
    interface.pfnGetDeviceProcAddr = get_device_proc;
    interface.pfnGetPhysicalDeviceProcAddr = nullptr;
    return VK_SUCCESS;
}

}  // namespace vkbake::layer
