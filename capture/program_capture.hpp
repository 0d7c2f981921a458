// Recording one run of a program into a manifest.
#pragma once

#include "capture/layered_run.hpp"
#include "capture/manifest_update.hpp"

namespace vkbake::capture {

// Creates OUTPUT/manifest.json or adds to it. Gives the cause, if the program did not end well.
std::optional<Cause> capture_program(const LayeredRun& program, const fs::path& output, const UpdateOptions& options);

}  // namespace vkbake::capture
