#include "demo/gpu.hpp"

#include <stdexcept>
#include <string>

namespace demo {

void check(VkResult result, const char* call) {
    if (result != VK_SUCCESS)
        throw std::runtime_error(std::string(call) + " failed with VkResult " + std::to_string(result));
}

Gpu::Gpu(bool robust_buffer_access, const char* application_name) {
    application_info = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                        .pApplicationName = application_name,
                        .apiVersion = VK_API_VERSION_1_3};
    const VkInstanceCreateInfo instance_info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                             .pApplicationInfo = &application_info};
    check(vkCreateInstance(&instance_info, nullptr, &instance), "vkCreateInstance");

    uint32_t count = 1;
    vkEnumeratePhysicalDevices(instance, &count, &physical_device);
    if (!physical_device) throw std::runtime_error("there is no Vulkan device");

    static constexpr float priority = 1;
    static constexpr VkDeviceQueueCreateInfo queue{
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
    features_.robustBufferAccess = robust_buffer_access ? VK_TRUE : VK_FALSE;
    dynamic_rendering_ = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DYNAMIC_RENDERING_FEATURES,
                          .dynamicRendering = VK_TRUE};
    device_info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                   .pNext = &dynamic_rendering_,
                   .queueCreateInfoCount = 1,
                   .pQueueCreateInfos = &queue,
                   .pEnabledFeatures = &features_};
    check(vkCreateDevice(physical_device, &device_info, nullptr, &device), "vkCreateDevice");
}

Gpu::~Gpu() {
    for (; !destroyers_.empty(); destroyers_.pop_back()) destroyers_.back()();
    vkDestroyDevice(device, nullptr);
    vkDestroyInstance(instance, nullptr);
}

}  // namespace demo
