// How two pipelines, or two device set-ups, differ: for the audit to explain a miss.
#pragma once

#include "io/json.hpp"
#include "runtime/plan/plan.hpp"

namespace vkbake::capture {

struct Difference {
    std::string field;  // Such as "layout.setLayouts[0].bindings[1].stageFlags".
    std::string manifest;
    std::string program;
    bool is_of_order = false;  // Both have the same stages, or the same structs in a chain.
};

// Both are from write_resolved, with their defaults.
std::vector<Difference> differences(const json::Value& manifest, const json::Value& program);

std::vector<Difference> differences(const plan::Setup& manifest, const plan::Setup& program);

}  // namespace vkbake::capture
