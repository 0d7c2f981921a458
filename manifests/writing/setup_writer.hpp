// Set-ups as a manifest's "name", "application", "device" and "devices".
#pragma once

#include "io/json.hpp"
#include "runtime/plan/setup.hpp"

namespace vkbake::manifests {

// Replaces those keys of `root`.
void write_setups(std::span<const plan::Setup> setups, json::Value& root);

}  // namespace vkbake::manifests
