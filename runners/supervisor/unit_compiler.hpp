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

    UnitCompiler(TargetDevice& device, WorkStore& store, uint64_t context, TargetOutcome& outcome)
        : device_(device), store_(store), context_(context), outcome_(outcome) {}

    // A pipeline that fails leaves its unit, and the rest of that unit is compiled again without it.
    // False, with units left undone, if the driver turns out to keep one blob for the whole process.
    bool compile(std::vector<Unit*> units, const Options& options);

private:
    bool compile_unit(RestartingWorker& worker, Unit& unit, const Options& options);
    void drop_failed(Unit& unit) const;

    TargetDevice& device_;
    WorkStore& store_;
    uint64_t context_;
    TargetOutcome& outcome_;
};

}  // namespace vkbake::runners
