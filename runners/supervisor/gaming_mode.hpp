// Only the Steam Deck is baked for Gaming Mode by default, but other handhelds run the same session.
#pragma once

#include "runners/supervisor/unit_store.hpp"

namespace vkbake::runners {

// Whether these stored units would miss in Gaming Mode, on a target that has not said what it wants there.
// It asks the driver about a few graphics pipelines, and keeps the answer in `record`.
bool would_miss_in_gaming_mode(LocalDevice& device, const UnitStore& store, const std::vector<Unit>& units,
                               LastBuild& record);

}  // namespace vkbake::runners
