#include "cli/device_commands.hpp"
#include "io/format.hpp"
#include "io/terminal.hpp"
#include "runners/supervisor/cache_merge.hpp"

namespace vkbake::cli {
namespace {

struct Merge {
    Frontend frontend;
    std::vector<std::string> files;
    std::string input;
    std::string report;
    runners::MergeOptions options;
    WorkOptions work;

    void declare(Command& command) {
        command.option({"FILE", "", "Cache files of one identity, or folders of them", true}, files)
            .option({"-o,--output", "DIR", "Where the merged file goes", true}, options.output);
        declare_targets(command, options.targets);
        if (frontend.takes_manifests()) declare_compilers(command, work);
        command.option({"--plan", frontend.input_name, "Verify the merged file against this"}, input)
            .option({"--name", "NAME", "The merged file's name (default: that of the first input)"}, options.name)
            .option({"--report", "FILE", "Write a JSON report"}, report)
            .flag("--allow-partial", options.allow_partial, "Let a partial file replace a whole one");
    }

    ExitCode run() const {
        require_name(options.name);
        const std::vector<runners::MergeInput> inputs = runners::read_merge_inputs(files);
        const std::unique_ptr<PlanFile> plan = open_optional_plan(frontend, input, work);

        for (const runners::MergeInput& each : inputs) refuse_to_overwrite(report, {path_text(each.file)});
        if (plan) refuse_to_overwrite(report, plan->inputs());
        refuse_to_overwrite(report, options.targets.files());

        const runners::TargetOutcome outcome = runners::merge_caches(inputs, plan.get(), options);
        const plan::Plan no_plan;
        const plan::Plan& names = plan ? *plan : no_plan;
        print(outcome.to_text(names));
        if (!report.empty()) write_file(path_from(report), runners::make_report("merge", names, {outcome}).pretty());
        return exit_code_for(outcome.failure());
    }
};

}  // namespace

void add_merge_command(CommandLine& command_line, const Frontend& frontend) {
    command_line.add("merge", "Join shards, or other caches of one identity",
                     "  vkbake merge shards/*.vkcache -o caches --plan game.json\n"
                     "  vkbake merge base.vkcache dlc.vkcache -o caches --name game",
                     Merge{frontend});
}

}  // namespace vkbake::cli
