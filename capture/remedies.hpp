// Real programs break Vulkan's rules, and their drivers let them. This changes their manifests so that they build.
#pragma once

#include "io/work_store.hpp"

namespace vkbake::capture {

// Each change is kept only if it helps, and is named in a warning. `apiVersion` is raised to `highest_version` at most;
// where that is too low, a warning names the version that would do.
void make_buildable(const fs::path& manifest, uint32_t highest_version, const WorkOptions& options);

}  // namespace vkbake::capture
