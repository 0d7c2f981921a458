// Proving that a cache file hits: in fresh processes, through the shipping loader, by the driver's own feedback.
#pragma once

#include <future>

#include "runners/supervisor/outcome.hpp"

namespace vkbake::runners {

class Verification {
public:
    // Starts its processes in the background, since they need no file yet. With no units it can only load().
    Verification(TargetDevice& device, std::vector<Unit> units, unsigned jobs);

    // Throws unless a fresh process can load the file. A blob can be corrupt from birth, with a good hash.
    void load(const fs::path& file);

    // Creates the units' pipelines from that file, and sets their probes and the target's status.
    void run(TargetOutcome& outcome);

private:
    TargetDevice& device_;
    std::vector<Unit> units_;
    unsigned jobs_;
    std::future<std::unique_ptr<WorkerLink>> starting_;
    std::future<bool> control_hits_;
    fs::path file_;
    std::unique_ptr<WorkerLink> loaded_;
};

void mark_stores_nothing(TargetOutcome& outcome);

// Verifies the cache that the loader picks from `path`: a bundle, a cache file, or a folder of either.
void verify_shipped(TargetDevice& device, const std::string& path, const std::vector<std::string>& only, unsigned jobs,
                    TargetOutcome& outcome);

}  // namespace vkbake::runners
