// A device on a host. The runner there does each job whole, as it would for a command of its own, so all that decides
// "verified" happens where the driver is. Only files and results cross.
#pragma once

#include "runners/supervisor/device.hpp"
#include "runners/targets/target.hpp"

namespace vkbake::runners {

// The target has a host. Throws, with Cause::no_device, if that cannot be reached or has no such device.
Devices find_remote_devices(const Target& target, const DeviceOptions& options);

}  // namespace vkbake::runners
