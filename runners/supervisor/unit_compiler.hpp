// Gets units into the work store, on as many workers as there are jobs.
#pragma once

#include "io/work_store.hpp"
#include "runners/supervisor/outcome.hpp"

namespace vkbake::runners {

class UnitCompiler {
public:
    struct Options {
        unsigned jobs = 1;
        uint64_t memory_limit = 0;
        // One cache in a fresh worker, for drivers whose caches cannot be kept apart or joined.
        bool alone = false;
    };

    // `contexts` has the hashes of this environment and of those before it. After the first, each unit starts from its
    // cache of the environment before. So the driver finds most pipelines there, and compiles those whose keys differ.
    UnitCompiler(TargetDevice& device, WorkStore& store, std::span<const uint64_t> contexts, TargetOutcome& outcome)
        : device_(device), store_(store), contexts_(contexts), outcome_(outcome) {}

    // A pipeline that fails leaves its unit, and the rest of that unit is compiled again without it.
    // False, with units left undone, if the driver turns out to keep one blob for the whole process.
    bool compile(std::vector<Unit*> units, const Options& options);

private:
    bool compile_unit(RestartingWorker& worker, Unit& unit, const Options& options);
    void note_result(const json::Value& result, PipelineOutcome& pipeline) const;
    void drop_failed(Unit& unit) const;

    TargetDevice& device_;
    WorkStore& store_;
    std::span<const uint64_t> contexts_;
    TargetOutcome& outcome_;
};

}  // namespace vkbake::runners
