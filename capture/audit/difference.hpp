// How two pipelines, or two device set-ups, differ: for the audit to explain a miss.
#pragma once

#include "runners/report/report.hpp"
#include "runtime/plan/plan.hpp"

namespace vkbake::capture {

using runners::Difference;

// Both are from write_resolved, with their defaults.
std::vector<Difference> differences(const json::Value& manifest, const json::Value& program);

std::vector<Difference> differences(const plan::Setup& manifest, const plan::Setup& program);

}  // namespace vkbake::capture
