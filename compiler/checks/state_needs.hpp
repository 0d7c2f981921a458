// What a create-info's own state asks of a device: versions, extensions, features, limits and formats.
#pragma once

#include <set>

#include "compiler/checks/read_values.hpp"

namespace vkbake::compiler {

// Lines, as in runtime/plan/needs.hpp. Some start with advisory_mark.
using Needs = std::set<std::string>;

// `targets` is for graphics pipelines.
Needs state_needs(const plan::Decoded& decoded, const plan::Targets& targets, const ReadValues& read);

}  // namespace vkbake::compiler
