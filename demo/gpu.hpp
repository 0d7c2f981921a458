// The demo's instance and device, and the objects that it creates on them.
#pragma once

#include <vulkan/vulkan_core.h>

#include <functional>
#include <vector>

namespace demo {

// Throws unless it is VK_SUCCESS.
void check(VkResult result, const char* call);

class Gpu {
public:
    Gpu(bool robust_buffer_access, const char* application_name);
    Gpu(const Gpu&) = delete;
    Gpu& operator=(const Gpu&) = delete;
    ~Gpu();

    // The object lives as long as the device.
    template <class Info, class Handle>
    Handle create(VkResult (*creator)(VkDevice, const Info*, const VkAllocationCallbacks*, Handle*),
                  void (*destroyer)(VkDevice, Handle, const VkAllocationCallbacks*), const Info& info) {
        Handle handle = VK_NULL_HANDLE;
        check(creator(device, &info, nullptr, &handle), "creating an object");
        own(destroyer, handle);
        return handle;
    }

    template <class Handle>
    void own(void (*destroyer)(VkDevice, Handle, const VkAllocationCallbacks*), Handle handle) {
        destroyers_.emplace_back([=, this] { destroyer(device, handle, nullptr); });
    }

    VkApplicationInfo application_info{};
    VkDeviceCreateInfo device_info{};
    VkInstance instance = VK_NULL_HANDLE;
    VkPhysicalDevice physical_device = VK_NULL_HANDLE;
    VkDevice device = VK_NULL_HANDLE;

private:
    VkPhysicalDeviceFeatures features_{};
    VkPhysicalDeviceDynamicRenderingFeatures dynamic_rendering_{};
    std::vector<std::function<void()>> destroyers_;
};

}  // namespace demo
