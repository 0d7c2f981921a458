// Proving that a cache file hits: in fresh processes, through the shipping loader, by a signal that has passed
// controls.
#pragma once

#include <future>

#include "runners/supervisor/outcome.hpp"
#include "runtime/plan/sample.hpp"

namespace vkbake::runners {

class Verification {
public:
    // Starts its processes in the background, since they need no file yet. With no units it can only load().
    // `environment` is the place of the device's own among those of its target.
    Verification(TargetDevice& device, std::vector<Unit> units, unsigned jobs, size_t environment = 0);

    // Throws unless a fresh process can load the file. A blob can be corrupt from birth, with a good hash.
    void load(const fs::path& file);

    // Creates the units' pipelines from that file in each environment, and sets their probes and the target's status.
    // Throws if they hit only under variables that a player does not have.
    void run(TargetOutcome& outcome);

private:
    // A worker with other variables than the rest.
    struct Trial {
        std::unique_ptr<WorkerLink> worker;
        json::Value opened;
        std::string fault;  // Why the sample did not hit in it.
        std::vector<uint32_t> missed;
    };

    void run_in_own_environment(TargetOutcome& outcome);
    json::Value run_controls() const;
    // Gives whether every pipeline that has code got a verdict.
    bool probe(RestartingWorker& worker, Unit batch, TargetOutcome& outcome) const;
    Trial start_trial(const EnvironmentChanges& ours) const;
    Trial finish_trial(Trial trial) const;
    void judge_as_a_player(const Trial& plain, TargetOutcome& outcome) const;

    TargetDevice& device_;
    std::vector<Unit> units_;
    unsigned jobs_;
    size_t environment_;
    std::vector<plan::Sampled> sample_;
    json::Value signals_;  // The workers' list.
    fs::path file_;
    std::unique_ptr<WorkerLink> loaded_;
    std::future<std::unique_ptr<WorkerLink>> starting_;
    std::future<json::Value> controls_;
    std::future<Trial> as_a_player_;
};

// From a worker's reply to "merge". The inputs tell, since SwiftShader's blob gains a header each time it is loaded.
bool is_empty_merge(TargetDevice& device, const json::Value& merged);
void mark_stores_nothing(TargetOutcome& outcome);

}  // namespace vkbake::runners
