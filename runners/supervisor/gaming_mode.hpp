// Only the Steam Deck is baked for Gaming Mode by default, but other handhelds run the same session.
#pragma once

#include "io/work_store.hpp"
#include "runners/supervisor/local_device.hpp"
#include "runners/supervisor/units.hpp"

namespace vkbake::runners {

// Whether these stored units would miss in Gaming Mode, on a target that has not said what it wants there.
// It asks the driver about a few graphics pipelines, and keeps the answer in the store.
bool would_miss_in_gaming_mode(TargetDevice& device, WorkStore& store, uint64_t context,
                               const std::vector<Unit>& units);

}  // namespace vkbake::runners
