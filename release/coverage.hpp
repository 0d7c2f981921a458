// The gate: which of a farm's targets a release covers.
#pragma once

#include "release/cache_set.hpp"

namespace vkbake::release {

// The targets that are left without a cache. One cache counts for one target, and optional ones come last.
std::vector<const runners::FarmTarget*> uncovered(const std::vector<runners::FarmTarget>& farm,
                                                  const std::vector<StoredCache>& caches);

}  // namespace vkbake::release
