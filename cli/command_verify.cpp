#include "cli/device_commands.hpp"
#include "io/format.hpp"
#include "io/terminal.hpp"
#include "runners/supervisor/pipeline_globs.hpp"
#include "runners/supervisor/shipped_check.hpp"

namespace vkbake::cli {
namespace {

struct Verify {
    Frontend frontend;
    std::string input;
    runners::ShippedCheck check;
    WorkOptions work;
    runners::TargetRun targets;

    void declare(Command& command) {
        command.option({frontend.input_name, "", frontend.input_help, true}, input).option(caches_argument, check.path);
        declare_run(command, targets, work);
        if (frontend.takes_manifests()) declare_compilers(command, work);
        command.option({"--only", "GLOB", "Check only the pipelines that match"}, check.only)
            .flag("--recompile", check.recompiles,
                  "Also compile a sample afresh, and compare its code with the file's");
    }

    ExitCode run() {
        settle_run(targets, work);
        check.jobs = work.jobs;
        require_existing(check.path);
        refuse_to_overwrite(targets.report, {check.path});
        WorkStore store = work.open_store();
        const auto open_plan = [&] {
            std::unique_ptr<PlanFile> plan = frontend.open_plan(path_from(input), work, store);
            if (const std::string typo = runners::unmatched_glob(*plan, check.only); !typo.empty()) warn(typo);
            return plan;
        };
        return exit_code_for_all(targets.for_each_device(
            "verify", open_plan, [&](runners::TargetDevice& device, runners::TargetOutcome& outcome) {
                check.run(device, store, outcome);
            }));
    }
};

}  // namespace

void add_verify_command(CommandLine& command_line, const Frontend& frontend) {
    command_line.add("verify", "Prove that a cache hits on this machine",
                     "  vkbake verify game.json caches\n"
                     "  vkbake verify game.json caches --recompile\n"
                     "  vkbake-runner verify game.vkplan caches --report report.json",
                     Verify{frontend});
}

}  // namespace vkbake::cli
