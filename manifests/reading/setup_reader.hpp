// A manifest's "name", "application" and "device".
#pragma once

#include "io/json_reader.hpp"
#include "runtime/plan/capabilities.hpp"
#include "runtime/plan/plan.hpp"

namespace vkbake::manifests {

plan::Setup read_setup(const json::Value& settings, std::string_view default_name, const JsonReader& expect);

// What the game's device has enabled, if it has everything that the set-up lists.
plan::Capabilities listed_capabilities(const plan::Setup& setup);

// A device that offers every extension, for finding what a feature or an extension depends on.
const plan::Capabilities& every_extension();

// Sorted, without repeats.
std::vector<std::string_view> feature_names();

}  // namespace vkbake::manifests
