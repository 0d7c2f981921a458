// Proving that a cache file hits: in fresh processes, through the shipping loader, by a signal that has passed
// controls, in each environment, and last with none of the variables that vkbake sets for its workers.
#pragma once

#include "runners/supervisor/units.hpp"
#include "runners/supervisor/verdict.hpp"
#include "runners/supervisor/worker_pool.hpp"
#include "runtime/plan/sample.hpp"

namespace vkbake::runners {

// The pipelines that a cache is to hold.
struct Expected {
    std::vector<Unit> units;
    std::vector<plan::Sampled> sample;  // For the controls, and for the trial as a player.
    size_t plan_size = 0;

    static Expected of(const plan::Plan& plan, std::vector<Unit> units);
};

class Verification {
public:
    // Starts its processes in the background, since they need no file yet. With no units it can only load().
    Verification(std::span<WorkerPool> environments, Expected expected, unsigned jobs);
    ~Verification();

    // Throws unless a fresh process can load the file. A blob can be corrupt from birth, with a good hash.
    void load(const fs::path& file);
    // After load().
    Verdict run();

private:
    class InEnvironment;

    std::span<WorkerPool> environments_;
    Expected expected_;
    unsigned jobs_;
    fs::path file_;
    std::unique_ptr<InEnvironment> first_;
};

// Those that pass the controls, in a process of their own.
SignalsByKind find_honest_signals(const WorkerPool& pool, std::span<const plan::Sampled> sample);

}  // namespace vkbake::runners
