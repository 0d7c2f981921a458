// Taking turns with other vkbake processes.
#pragma once

#include <memory>

#include "io/files.hpp"

namespace vkbake {

// Creates the file with its folder, and waits until no other process has it locked. Ctrl-C ends the wait.
// The lock and the file last as long as the result does.
std::shared_ptr<void> lock_file(const fs::path& file);

}  // namespace vkbake
