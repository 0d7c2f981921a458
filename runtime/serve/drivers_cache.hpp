// Whether the layer turns the driver's own cache off. loader/internal_cache.hpp says why it would.
#pragma once

#include <vkbake/vkbake.h>

namespace vkbake::serve {

// That cache is the game's safety net, so it goes only where ours can take its place: a large one that is for this
// set-up, and a folder in which to save the rest. `info` needs no device.
bool may_replace_drivers_cache(const VkbakeOpenInfo& info);

}  // namespace vkbake::serve
