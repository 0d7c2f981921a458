// From what a target says of its driver to the variables and the linker that load it on this machine.
#pragma once

#include "runners/targets/target.hpp"

namespace vkbake::runners {

// "lavapipe", "sim:BOARD" or "radv-sim:FAMILY".
bool is_built_in(std::string_view driver);
// Why a built-in name can name nothing on any machine, or an empty string.
std::string built_in_fault(std::string_view driver);

// As Target::root wants it.
fs::path root_from(const fs::path& folder);

// What the target's own environment sets is kept. What this machine lacks goes into `missing`.
void set_up_driver(Target& target);

}  // namespace vkbake::runners
