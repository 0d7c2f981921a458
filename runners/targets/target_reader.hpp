// Targets from the command line and from JSON.
#pragma once

#include "io/json_reader.hpp"
#include "runners/targets/target.hpp"

namespace vkbake::runners {

// Each is "lavapipe", "radv-sim:FAMILY", a target file, a farm file, or "FARM_FILE#NAME". None gives this machine.
std::vector<Target> parse_targets(const std::vector<std::string>& arguments);
// The files that those arguments may name.
std::vector<std::string> target_files(const std::vector<std::string>& arguments);

// `other_keys` are the caller's to read.
Target read_target(const json::Value& object, std::vector<std::string_view> other_keys, const JsonReader& expect);

}  // namespace vkbake::runners
