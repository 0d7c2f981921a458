// Proving that a cache file hits: in fresh processes, through the shipping loader, by the driver's own feedback.
#pragma once

#include "runners/outcome.hpp"

namespace vkbake::runners {

// Starts a worker and has it open the cache as a game would. `reply` is that of the "load" request.
std::unique_ptr<WorkerLink> load_in_fresh_worker(const Station& station, const json::Value& request,
                                                 json::Value& reply);

// Throws unless a fresh process can load this one file. A blob can be corrupt from birth, with a good hash (B2).
std::unique_ptr<WorkerLink> require_loadable(const Station& station, const fs::path& file);

// Creates the units' pipelines from the file, and sets their probes and the target's status.
// `first` is a worker that has loaded the file and has done nothing else.
void verify(Station& station, const fs::path& file, std::unique_ptr<WorkerLink> first, const std::vector<Unit>& units,
            unsigned jobs, TargetOutcome& outcome);

void mark_stores_nothing(TargetOutcome& outcome);

}  // namespace vkbake::runners
