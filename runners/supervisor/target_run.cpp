#include "runners/supervisor/target_run.hpp"

#include <future>
#include <utility>

#include "io/terminal.hpp"
#include "runners/targets/target_arguments.hpp"

namespace vkbake::runners {
namespace {

// Trouble with a device or a driver is that target's result. Bad input and Ctrl-C end the command.
template <class Step>
bool attempt(TargetOutcome& outcome, Step step) {
    try {
        step();
        return true;
    } catch (const Failure& failure) {
        if (failure.code() != ExitCode::failed && failure.code() != ExitCode::no_device) throw;
        outcome.fail(failure.what());
        outcome.error = failure.code();
        return false;
    }
}

}  // namespace

ExitCode TargetRun::for_each_device(std::string_view command,
                                    const std::function<std::unique_ptr<PlanFile>()>& open_plan,
                                    const std::function<void(TargetDevice&, TargetOutcome&)>& job) const {
    const std::vector<Target> parsed = parse_targets(targets);
    const auto find = [&](const Target& target) {
        return TargetDevice::find(target, {.timeout = timeout, .validate = validate});
    };
    auto first = std::async(std::launch::async, find, std::cref(parsed.front()));
    const std::unique_ptr<PlanFile> opened = open_plan();
    const PlanFile& plan = *opened;
    refuse_to_overwrite(report, plan.inputs());
    refuse_to_overwrite(report, target_files(targets));
    std::vector<TargetOutcome> outcomes;
    for (const Target& target : parsed) {
        Stopwatch stopwatch;
        std::vector<TargetDevice> devices;
        TargetOutcome absent{.name = target.name.empty() ? "this machine" : target.name};
        if (!attempt(absent, [&] { devices = first.valid() ? first.get() : find(target); })) {
            inform("vkbake: error: " + absent.explanation);
            outcomes.push_back(std::move(absent));
        }
        for (TargetDevice& device : devices) {
            device.set_plan(plan);
            TargetOutcome& outcome = outcomes.emplace_back(TargetOutcome{.name = device.name()});
            const bool finished = attempt(outcome, [&] { job(device, outcome); });
            const std::string cause = outcome.explanation;
            outcome.conclude(strict);
            if (!finished) outcome.fail(cause);
            device.keep_worker(nullptr);
            outcome.seconds.set("total", std::exchange(stopwatch, {}).seconds());
            if (!json) print(outcome.to_text(plan));
        }
    }

    if (json || !report.empty()) {
        const std::string text = make_report(command, plan, outcomes).pretty();
        if (json) print(text);
        if (!report.empty()) write_file(path_from(report), text);
    }
    ExitCode code = ExitCode::done;
    for (const TargetOutcome& outcome : outcomes) code = std::max(code, outcome.exit_code());
    return code;
}

}  // namespace vkbake::runners
