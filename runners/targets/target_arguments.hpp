// Targets as --target names them.
#pragma once

#include "runners/targets/target.hpp"

namespace vkbake::runners {

// Each is "lavapipe", "radv-sim:FAMILY", a target file, a farm file, or "FARM_FILE#NAME". None gives this machine.
std::vector<Target> parse_targets(const std::vector<std::string>& arguments);
// The files that those arguments may name.
std::vector<std::string> target_files(const std::vector<std::string>& arguments);

}  // namespace vkbake::runners
