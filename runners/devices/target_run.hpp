// What `build` and `verify` share: running a job on each device, and telling of the results.
#pragma once

#include <functional>

#include "runners/supervisor/device.hpp"
#include "runners/targets/target_arguments.hpp"

namespace vkbake::runners {

struct TargetRun {
    TargetArguments targets;
    DeviceOptions options;
    std::string report;
    bool json = false;
    // Whether a second worker will probably be needed for this plan.
    std::function<bool(const PlanFile&)> expects_work;

    // One target's failure does not stop the others. The first one's driver loads while `open_plan` runs.
    // Gives the causes of those that failed.
    std::vector<Cause> for_each_device(const char* command, const std::function<std::unique_ptr<PlanFile>()>& open_plan,
                                       const std::function<JobResult(Device&)>& job) const;

private:
    void write_report(const Report& made) const;
};

// With no target yet. An empty plan stands for none.
Report report_for(const char* command, const plan::Plan& plan);

}  // namespace vkbake::runners
