// A target on its way to a host, and an outcome on its way back.
#pragma once

#include "runners/supervisor/outcome.hpp"

namespace vkbake::runners {

json::Value target_to_json(const Target& target);
// On the host, whose own paths it has. Its driver is set up.
Target target_from_json(const json::Value& value, const fs::path& runner);

json::Value outcome_to_json(const TargetOutcome& outcome);
// Throws if it makes no sense, or has more pipelines than this.
TargetOutcome outcome_from_json(const json::Value& value, size_t pipeline_count);

std::vector<std::string> texts_of(const json::Value& array);

}  // namespace vkbake::runners
