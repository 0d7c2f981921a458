// Turns a farm file into the jobs of the templates in ci/.
#pragma once

#include "runners/targets/farm.hpp"

namespace vkbake::release {

// A child pipeline. JSON is YAML, so GitLab takes it as it is.
json::Value gitlab_pipeline(const std::vector<runners::FarmTarget>& farm, const std::string& template_file);

// The matrices of the bake and merge jobs, as lines for $GITHUB_OUTPUT.
std::string github_outputs(const std::vector<runners::FarmTarget>& farm);

}  // namespace vkbake::release
