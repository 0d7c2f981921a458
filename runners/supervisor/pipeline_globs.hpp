// Choosing pipelines by name, as --only and a target's "exclude" do.
#pragma once

#include "runtime/plan/plan.hpp"

namespace vkbake::runners {

bool matches_any(const std::vector<std::string>& globs, std::string_view name);

// A sentence on the first of the --only `globs` that matches no pipeline, or an empty string.
std::string unmatched_glob(const plan::Plan& plan, const std::vector<std::string>& globs);

// The index of the one pipeline that has this name or matches it as a glob. Throws if there is none, or several.
uint32_t find_pipeline(const plan::Plan& plan, const std::string& wanted);

}  // namespace vkbake::runners
