// How long each pipeline took when it was last compiled, so that a report of an incremental build still has them all.
#pragma once

#include "io/work_store.hpp"
#include "runners/supervisor/outcome.hpp"

namespace vkbake::runners {

// Fills in the times of the reused pipelines, and keeps those of the compiled ones. `key` names the target's entry.
void exchange_compile_times(WorkStore& store, uint64_t key, const plan::Plan& plan,
                            std::vector<PipelineOutcome>& pipelines);

}  // namespace vkbake::runners
