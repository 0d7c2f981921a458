// vkbake-runner: all that a hardware runner needs. It takes plans, and so has no shader compiler.
#include "cli/device_commands.hpp"
#include "io/format.hpp"
#include "runners/worker/worker.hpp"

using namespace vkbake;

namespace {

struct Worker {
    static void declare(Command& /*command*/) {}
    static ExitCode run() { runners::serve_requests(); }
};

std::unique_ptr<runners::PlanFile> open_plan(const fs::path& file, const runners::WorkOptions& /*options*/,
                                             runners::WorkStore& /*store*/) {
    if (runners::is_plan_file(file)) return std::make_unique<runners::PlanFile>(file);
    if (const std::string fault = checkout_fault(file); !fault.empty())
        throw Failure(concat(path_text(file), " ", fault));
    throw Failure(concat(path_text(file), " is not a plan; make one with \"vkbake plan MANIFEST -o FILE\""));
}

}  // namespace

int main(int argc, char** argv) {
    CommandLine command_line("vkbake-runner", "Bakes Vulkan pipeline caches from a plan, on this machine's drivers.",
                             "  vkbake-runner devices\n"
                             "  vkbake-runner build game.vkplan -o caches --report report.json");
    runners::add_device_commands(command_line, {"PLAN", "A plan from \"vkbake plan\"", open_plan, nullptr});
    command_line.add<Worker>("worker", "", "");
    return command_line.run(argc, argv);
}
