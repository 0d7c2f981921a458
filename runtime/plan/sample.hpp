// A few pipelines that stand for many, where trying all would take too long.
#pragma once

#include "runtime/plan/hit_judge.hpp"
#include "runtime/plan/plan.hpp"

namespace vkbake::plan {

struct Sampled {
    uint32_t index;  // In the plan.
    PipelineKind kind;
    size_t rank;  // 0 for the first of its shape.
};

// Up to `per_shape` of each shape, which is a kind with a set of stages, spread evenly over `candidates`.
// It decodes at most `most_decoded` of them, and takes none that has nothing to compile.
std::vector<Sampled> sample_pipelines(const Plan& plan, std::span<const uint32_t> candidates, size_t per_shape,
                                      size_t most_decoded = SIZE_MAX);

}  // namespace vkbake::plan
