#include "cli/vkbake/commands.hpp"
#include "io/format.hpp"

namespace vkbake::cli {
namespace {

struct RunCommand {
    capture::Serving serving;
    capture::LayeredRun program;

    void declare(Command& command) {
        command.option(caches_argument, serving.path)
            .option({"--save", "DIR", "Where to keep what is compiled here (default: the user's cache folder)"},
                    serving.save_folder)
            .option({"--name", "NAME", "Use only the caches of the manifest with this name"}, serving.name)
            .flag("--stats", serving.stats, "Print hits, misses and the time lost, at exit")
            .option({"--record-misses", "DIR", "Write a journal of the pipelines that the plan lacks"},
                    serving.misses_folder)
            .option({"--misses-cap", "KIB", "The most that the journals there may take together (default: 32768)"},
                    serving.misses_cap, UINT32_MAX);
        declare_program(command, program);
    }

    ExitCode run() const {
        require_name(serving.name);
        return static_cast<ExitCode>(program.become_served(serving));
    }
};

}  // namespace

void add_run_command(CommandLine& command_line) {
    command_line.add<RunCommand>("run", "Start an unmodified program with baked caches",
                                 "  vkbake run game.vkbundle -- ./game\n"
                                 "  vkbake run game.vkbundle --stats --record-misses misses -- ./game");
}

}  // namespace vkbake::cli
