// vkbake-runner: all that a hardware runner needs. It takes plans, and so has no shader compiler.
#include "cli/device_commands.hpp"
#include "io/format.hpp"
#include "runners/hosts/host_service.hpp"
#include "runners/worker/worker.hpp"

using namespace vkbake;
using cli::ExitCode;

namespace {

struct Worker {
    static void declare(cli::Command& /*command*/) {}
    static ExitCode run() { runners::serve_requests(); }
};

struct Host {
    std::string folder;
    std::string runner;

    void declare(cli::Command& command) {
        command.option({"FOLDER", "", "", true}, folder).option({"RUNNER", "", "", true}, runner);
    }
    ExitCode run() const {
        runners::serve_as_host(path_from(folder), path_from(runner));
        return ExitCode::done;
    }
};

std::unique_ptr<PlanFile> open_plan(const fs::path& file, const WorkOptions& /*options*/, WorkStore& /*store*/) {
    if (is_plan_file(file)) return std::make_unique<PlanFile>(file);
    if (const std::string fault = checkout_fault(file); !fault.empty())
        throw Failure(concat(path_text(file), " ", fault));
    throw Failure(concat(path_text(file), " is not a plan; make one with \"vkbake plan MANIFEST -o FILE\""));
}

}  // namespace

int main(int argc, char** argv) {
    cli::CommandLine command_line("vkbake-runner",
                                  "Bakes Vulkan pipeline caches from a plan, on this machine's drivers.",
                                  "  vkbake-runner devices\n"
                                  "  vkbake-runner build game.vkplan -o caches --report report.json");
    cli::add_device_commands(command_line, {"PLAN", "A plan from \"vkbake plan\"", open_plan, nullptr});
    command_line.add<Worker>("worker", "", "");
    command_line.add<Host>("host", "", "");
    return command_line.run(argc, argv);
}
