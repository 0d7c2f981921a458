// Gets units into the work store in one environment, on as many workers as there are jobs.
#pragma once

#include "runners/supervisor/outcome.hpp"
#include "runners/supervisor/unit_store.hpp"

namespace vkbake::runners {

struct UnitCompiler {
    WorkerPool& pool;
    // After the first, each unit starts from its cache of the environment before. So the driver finds most pipelines
    // there, and compiles those whose keys differ.
    size_t environment;
    const UnitStore& store;
    const DriverTraits& traits;
    unsigned jobs;
    uint64_t memory_limit;
    bool is_one_cache;  // There is one unit, and it needs a worker to itself.
    std::vector<PipelineOutcome>& pipelines;

    // A pipeline that fails leaves its unit, and the rest of that unit is compiled again without it.
    void compile(std::vector<Unit*> units) const;

private:
    void compile_unit(RestartingWorker& worker, Unit& unit) const;
    Compile request_for(const Unit& unit, bool is_second_try) const;
    void note_result(const CompiledPipeline& result, PipelineOutcome& pipeline) const;
};

}  // namespace vkbake::runners
