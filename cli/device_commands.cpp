#include "cli/device_commands.hpp"

#include <future>
#include <utility>

#include "io/terminal.hpp"
#include "runners/targets/target_reader.hpp"

namespace vkbake::runners {
namespace {

constexpr unsigned most_jobs = 1024;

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

void declare_work(Command& command, WorkOptions& work) {
    command.option({"-j,--jobs", "N", "Threads and workers (default: one for each core)"}, work.jobs, most_jobs)
        .option({"--work", "DIR", "The work store (default: in the user's cache folder)"}, work.folder)
        .option({"--work-limit", "MB", "Trim the work store to this size (default: 10000)"}, work.limit_megabytes,
                UINT32_MAX)
        .flag("--explain", work.explain, "Say why each shader and pipeline is compiled again");
}

std::unique_ptr<PlanFile> open_optional_plan(const Frontend& frontend, const std::string& input) {
    if (input.empty()) return nullptr;
    const WorkOptions options;
    WorkStore store = options.open_store();
    return frontend.open_plan(path_from(input), options, store);
}

void declare_targets(Command& command, std::vector<std::string>& targets) {
    command.option({"--target", "T",
                    "lavapipe, radv-sim:FAMILY, a target file, or FARM_FILE#NAME (default: this machine's devices)"},
                   targets);
}

void TargetRun::declare(Command& command) {
    declare_targets(command, targets);
    command.option({"--report", "FILE", "Write a JSON report"}, report)
        .flag("--json", json, "Print the report in place of text")
        .option({"--timeout", "S", "Seconds that one pipeline may take (default: 120)"}, timeout, 0.001, 1e6)
        .flag("--validate", validate, "Run under the Khronos validation layer, whose errors are failures")
        .flag("--strict", strict, "Fail if a pipeline is unsupported");
}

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
