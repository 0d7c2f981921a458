// A manifest's "name", "application", "device" and "devices".
#pragma once

#include "io/json_reader.hpp"
#include "runtime/plan/capabilities.hpp"
#include "runtime/plan/plan.hpp"

namespace vkbake::manifests {

// At least one. That of "device" comes first, and the others by their labels.
std::vector<plan::Setup> read_setups(const json::Value& settings, std::string_view default_name,
                                     const JsonReader& expect);

// A pipeline's "devices", as a plan has them.
std::string read_labels(const json::Value& given, std::span<const plan::Setup> setups, const JsonReader& expect);

// A device that offers every extension, for finding what a feature or an extension depends on.
const plan::Capabilities& every_extension();

// Sorted, without repeats.
std::vector<std::string_view> feature_names();

}  // namespace vkbake::manifests
