// What `build` and `verify` share: running a job on each device, and telling of the results.
#pragma once

#include <functional>

#include "runners/supervisor/outcome.hpp"
#include "runners/targets/target_arguments.hpp"

namespace vkbake::runners {

struct TargetRun {
    TargetArguments targets;
    std::string report;
    double timeout = default_timeout;
    bool validate = false;
    bool strict = false;
    bool json = false;
    HostOptions host;
    // Whether a second worker will probably be needed for this plan.
    std::function<bool(const PlanFile&)> expects_work;

    // One target's failure does not stop the others. The first one's driver loads while `open_plan` runs.
    // Gives the causes of those that failed.
    std::vector<Cause> for_each_device(std::string_view command,
                                       const std::function<std::unique_ptr<PlanFile>()>& open_plan,
                                       const std::function<void(TargetDevice&, TargetOutcome&)>& job) const;

private:
    void write_report(std::string_view command, const plan::Plan& plan,
                      const std::vector<TargetOutcome>& outcomes) const;
};

}  // namespace vkbake::runners
