// A target from JSON, which is a target file or an entry of a farm file.
#pragma once

#include "io/json_reader.hpp"
#include "runners/targets/target.hpp"

namespace vkbake::runners {

// `other_keys` are the caller's to read. The driver is not looked for yet.
Target read_target(const json::Value& object, std::vector<std::string_view> other_keys, const JsonReader& expect);

}  // namespace vkbake::runners
