// A hit proves the key alone. This compiles a sample afresh, and compares what the driver stores for it with a file.
#pragma once

#include "runners/supervisor/local_device.hpp"
#include "runners/supervisor/outcome.hpp"

namespace vkbake::runners {

// `file` is a cache or a bundle. Fails each pipeline whose code differs. Where the driver's blobs cannot be compared,
// a verified target becomes unverified.
void compare_code(LocalDevice& device, const std::vector<Unit>& units, const fs::path& file, Outcome& outcome);

}  // namespace vkbake::runners
