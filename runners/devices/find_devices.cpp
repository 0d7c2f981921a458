#include "runners/devices/find_devices.hpp"

#include "runners/hosts/remote_device.hpp"
#include "runners/supervisor/local_device.hpp"

namespace vkbake::runners {

Devices find_devices(const Target& target, const DeviceOptions& options, const PlanFile* plan) {
    Devices devices;
    try {
        if (target.host) {
            devices = find_remote_devices(target, options);
        } else {
            for (auto& device : LocalDevice::find(target, options)) devices.push_back(std::move(device));
        }
    } catch (const Failure& failure) {
        if (failure.cause() != Cause::no_device || target.name.empty()) throw;
        throw Failure(concat(target.label(), ": ", failure.what()), failure.cause());
    }
    for (const auto& device : devices) device->set_plan(plan);
    return devices;
}

}  // namespace vkbake::runners
