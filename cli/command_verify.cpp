#include "cli/device_commands.hpp"
#include "io/format.hpp"
#include "io/terminal.hpp"
#include "runners/supervisor/pipeline_globs.hpp"
#include "runners/supervisor/verification.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

struct Verify {
    Frontend frontend;
    std::string input;
    std::string path;
    std::vector<std::string> only;
    WorkOptions work;
    TargetRun targets;

    void declare(Command& command) {
        command.option({frontend.input_name, "", frontend.input_help, true}, input)
            .option({"PATH", "", "A bundle, a cache file, or a folder of either", true}, path);
        targets.declare(command);
        declare_work(command, work);
        command.option({"--only", "GLOB", "Check only the pipelines that match"}, only);
    }

    ExitCode run() const {
        if (!fs::exists(path_from(path))) throw Failure(concat(path, " does not exist"));
        refuse_to_overwrite(targets.report, {path});
        WorkStore store = work.open_store();
        const auto open_plan = [&] {
            std::unique_ptr<PlanFile> plan = frontend.open_plan(path_from(input), work, store);
            if (const std::string typo = unmatched_glob(*plan, only); !typo.empty()) warn(typo);
            return plan;
        };
        return targets.for_each_device(
            "verify", open_plan, [&](TargetDevice& device, TargetOutcome& outcome) { check_device(device, outcome); });
    }

    void check_device(TargetDevice& device, TargetOutcome& outcome) const {
        const plan::Plan& plan = *device.options().plan;
        const std::vector<Unit> units = outcome.begin(device, only, {});
        if (units.empty()) return outcome.fail("No pipeline can be built on this device.");

        Verification verification(device, units, work.jobs);

        // A folder may hold the caches of several manifests, so this one's goes first.
        std::unique_ptr<WorkerLink> worker = device.take_worker();
        Value request = Value::object({{"path", path}, {"name", plan.setup().name}});
        Value loaded = worker->call("load", request);
        request.erase("name");
        if (loaded["file"].is_null()) loaded = worker->call("load", request);
        if (loaded["file"].is_null()) {
            for (const Value& rejection : loaded["rejected"].items()) {
                outcome.notes.push_back(concat(rejection["file"].text(), ": ", rejection["message"].text(), " [",
                                               rejection["reason"].text(), "]"));
            }
            return outcome.fail(concat("No cache in ", path, " fits this device."));
        }

        outcome.file = path_from(loaded["file"].text());
        outcome.flags = static_cast<VkbakeFileFlags>(loaded["flags"].natural());
        if (loaded["entry"].is_string()) outcome.notes.push_back("the bundle's entry is " + loaded["entry"].text());
        outcome.file_size = fs::file_size(outcome.file);
        if (loaded["planHash"].natural() != plan.hash())
            outcome.notes.emplace_back("the file was built from another plan");
        if (const std::string& differences = loaded["setupDifferences"].text(); !differences.empty()) {
            outcome.notes.push_back("the file was built with other " + differences);
        }
        if (outcome.flags & VKBAKE_FILE_STORES_NOTHING_BIT) return mark_stores_nothing(outcome);
        worker.reset();
        verification.load(outcome.file);
        verification.run(outcome);
    }
};

}  // namespace

void add_verify_command(CommandLine& command_line, const Frontend& frontend) {
    command_line.add("verify", "Prove that a cache hits on this machine",
                     "  vkbake verify game.json caches\n"
                     "  vkbake-runner verify game.vkplan caches --report report.json",
                     Verify{frontend});
}

}  // namespace vkbake::runners
