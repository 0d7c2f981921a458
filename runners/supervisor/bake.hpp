// The main job for one device: compile the units that the store lacks, merge all, verify, publish.
#pragma once

#include "io/work_store.hpp"
#include "runners/supervisor/outcome.hpp"

namespace vkbake::runners {

struct BakeOptions {
    fs::path output;
    std::vector<std::string> only;
    Shard shard;
    unsigned jobs = 1;
    uint64_t memory_limit = 0;
    bool verify = true;
    bool explain = false;
    bool allow_partial = false;
    bool reports = false;  // Whether anyone will read the times of reused pipelines.
};

void bake(TargetDevice& device, WorkStore& store, const BakeOptions& options, TargetOutcome& outcome);

}  // namespace vkbake::runners
