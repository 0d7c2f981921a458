// The start of each job: which of the plan's pipelines are this device's to build.
#pragma once

#include "runners/supervisor/local_device.hpp"
#include "runners/supervisor/outcome.hpp"

namespace vkbake::runners {

// Opens the device, and asks it which pipelines it can build. Gives the units of those that `only` and `shard` choose.
// The outcome gets the device's facts, and the fate of all other pipelines.
std::vector<Unit> select_units(LocalDevice& device, const std::vector<std::string>& only, Shard shard,
                               Outcome& outcome);

[[noreturn]] void throw_nothing_to_build();

}  // namespace vkbake::runners
