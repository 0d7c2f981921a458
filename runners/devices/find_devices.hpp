// From a target to its devices, wherever they are.
#pragma once

#include "runners/supervisor/device.hpp"
#include "runners/targets/target.hpp"

namespace vkbake::runners {

// One for each distinct device that the target matches. Throws, with Cause::no_device, if there is none.
Devices find_devices(const Target& target, const DeviceOptions& options = {}, const PlanFile* plan = nullptr);

}  // namespace vkbake::runners
