// layer_entry.cpp takes a layer's place in the chains of instances and devices. The layer defines what is in `own`.
#pragma once

#include <vkbake/vkbake.h>

#include "runtime/layer/device_request.hpp"
#include "runtime/layer/host.hpp"

namespace vkbake::layer {

// It lasts for one call of own::attach.
struct NewDevice {
    VkbakeOpenInfo info;  // Describes the device as the program created it, with the functions below this layer.
    PFN_vkGetDeviceProcAddr next;
    plan::Signals signals;  // Those that it has, besides growth.
    bool has_allocator;     // The program gave allocation callbacks to it, or to its instance.
};

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_instance_proc(VkInstance instance, const char* name);
VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_device_proc(VkDevice device, const char* name);

namespace own {

const char* name();
// Whether prepare() may enable a feature.
bool adds_features();
// Before a device is created. It may throw.
void prepare(DeviceRequest& request);
// It may throw. The device then keeps what was set up until then.
void attach(const NewDevice& device);
void detach(VkDevice device);
// What the program gets for the device function `next`. `device` is null where the instance was asked.
PFN_vkVoidFunction wrap(VkDevice device, const char* function, PFN_vkVoidFunction next);

}  // namespace own
}  // namespace vkbake::layer
