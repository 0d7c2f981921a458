// A target from JSON, which is a target file or an entry of a farm file.
#pragma once

#include "io/json_reader.hpp"
#include "runners/targets/target.hpp"

namespace vkbake::runners {

// Points the target at the driver that "lavapipe" or "radv-sim:FAMILY" names. False for any other name.
bool use_built_in(Target& target, std::string_view name);

// `other_keys` are the caller's to read.
Target read_target(const json::Value& object, std::vector<std::string_view> other_keys, const JsonReader& expect);

}  // namespace vkbake::runners
