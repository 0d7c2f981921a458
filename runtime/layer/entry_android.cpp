// Android's Vulkan loader reads no manifest and negotiates nothing. It looks these functions up, and takes a layer for
// a device's too only if both lists describe it alike.
#include "runtime/layer/layer_chain.hpp"
#include "runtime/layer/layer_entry.hpp"
#include "runtime/loader/envelope.hpp"

using namespace vkbake;

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {

VKBAKE_LAYER_EXPORT VKAPI_ATTR VkResult VKAPI_CALL vkEnumerateInstanceLayerProperties(uint32_t* count,
                                                                                      VkLayerProperties* properties) {
    if (properties && *count == 0) return VK_INCOMPLETE;
    *count = 1;
    if (!properties) return VK_SUCCESS;
    *properties = {.specVersion = VK_HEADER_VERSION_COMPLETE, .implementationVersion = 1, .description = "vkbake"};
    loader::set_text(properties->layerName, layer::own::name());
    return VK_SUCCESS;
}

VKBAKE_LAYER_EXPORT VKAPI_ATTR VkResult VKAPI_CALL vkEnumerateDeviceLayerProperties(VkPhysicalDevice /*physical*/,
                                                                                    uint32_t* count,
                                                                                    VkLayerProperties* properties) {
    return vkEnumerateInstanceLayerProperties(count, properties);
}

VKBAKE_LAYER_EXPORT VKAPI_ATTR VkResult VKAPI_CALL
vkEnumerateInstanceExtensionProperties(const char* /*layer*/, uint32_t* count, VkExtensionProperties* /*properties*/) {
    *count = 0;
    return VK_SUCCESS;
}

VKBAKE_LAYER_EXPORT VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL vkGetInstanceProcAddr(VkInstance instance,
                                                                                   const char* name) {
    return layer::get_instance_proc(instance, name);
}

VKBAKE_LAYER_EXPORT VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL vkGetDeviceProcAddr(VkDevice device, const char* name) {
    return layer::get_device_proc(device, name);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)
