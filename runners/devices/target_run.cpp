#include "runners/devices/target_run.hpp"

#include <algorithm>
#include <future>
#include <utility>

#include "io/terminal.hpp"

namespace vkbake::runners {
namespace {

// Trouble with a device or a driver is that target's result. Bad input and Ctrl-C end the command.
template <class Step>
bool attempt(TargetOutcome& outcome, Step step) {
    try {
        step();
        return true;
    } catch (const Failure& failure) {
        if (!is_driver_fault(failure.cause()) && failure.cause() != Cause::check_failed &&
            failure.cause() != Cause::no_device)
            throw;
        outcome.fail(failure.what());
        outcome.error = failure.cause();
        return false;
    }
}

std::string name_of(const Target& target) {
    return target.name.empty() ? "this machine" : target.name;
}

bool may_replace_with_report(const fs::path& file) {
    return !fs::exists(file) || read_start(file, 128).find(R"("vkbake":)") != std::string::npos;
}

}  // namespace

std::vector<Cause> TargetRun::for_each_device(std::string_view command,
                                              const std::function<std::unique_ptr<PlanFile>()>& open_plan,
                                              const std::function<void(TargetDevice&, TargetOutcome&)>& job) const {
    const std::vector<Target> parsed = targets.parse();
    const auto find = [&](const Target& target) {
        return TargetDevice::find(target, {.timeout = timeout, .validate = validate, .host = host});
    };
    auto first = std::async(std::launch::async, find, std::cref(parsed.front()));
    refuse_to_overwrite(report, targets.files());
    std::unique_ptr<PlanFile> opened;
    try {
        opened = open_plan();
    } catch (const Failure& failure) {
        if (!is_write_fault(failure.cause())) throw;
        std::vector<TargetOutcome> outcomes;
        outcomes.reserve(parsed.size());
        for (const Target& target : parsed)
            outcomes.push_back({.name = name_of(target), .explanation = failure.what()});
        // Which files are inputs is not known yet, so only a report is replaced.
        if (report.empty() || may_replace_with_report(path_from(report))) write_report(command, {}, outcomes);
        throw;
    }
    const PlanFile& plan = *opened;
    refuse_to_overwrite(report, plan.inputs());
    const bool wants_standby = expects_work && expects_work(plan);
    std::vector<TargetOutcome> outcomes;
    for (const Target& target : parsed) {
        Stopwatch stopwatch;
        std::unique_ptr<WorkerLink> standby = wants_standby ? TargetDevice::start_standby(target, timeout) : nullptr;
        std::vector<TargetDevice> devices;
        TargetOutcome absent{.name = name_of(target)};
        if (!attempt(absent, [&] { devices = first.valid() ? first.get() : find(target); })) {
            inform("vkbake: error: " + absent.explanation);
            outcomes.push_back(std::move(absent));
        }
        for (TargetDevice& device : devices) {
            device.set_plan(plan);
            device.set_standby(std::exchange(standby, nullptr));
            TargetOutcome& outcome = outcomes.emplace_back(TargetOutcome{.name = device.name()});
            bool finished = false;
            try {
                finished = attempt(outcome, [&] { job(device, outcome); });
            } catch (const Failure& failure) {
                if (failure.cause() == Cause::interrupted) throw;
                outcome.fail(failure.what());
                write_report(command, plan, outcomes);
                throw;
            }
            const std::string cause = outcome.explanation;
            outcome.conclude(strict);
            if (!finished) outcome.fail(cause);
            device.end_workers();
            outcome.seconds.set("total", std::exchange(stopwatch, {}).seconds());
            if (!json) print(outcome.to_text(plan));
        }
    }

    write_report(command, plan, outcomes);
    std::vector<Cause> causes;
    for (const TargetOutcome& outcome : outcomes) {
        if (outcome.failure()) causes.push_back(outcome.error);
    }
    return causes;
}

void TargetRun::write_report(std::string_view command, const plan::Plan& plan,
                             const std::vector<TargetOutcome>& outcomes) const {
    if (!json && report.empty()) return;
    const std::string text = make_report(command, plan, outcomes).pretty();
    if (json) print(text);
    if (!report.empty()) write_file(path_from(report), text);
}

}  // namespace vkbake::runners
