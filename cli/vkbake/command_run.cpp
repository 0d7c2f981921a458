#include "cli/vkbake/commands.hpp"
#include "io/format.hpp"
#include "io/terminal.hpp"
#include "runners/devices/warming.hpp"
#include "runtime/serve/settings.hpp"

namespace vkbake::cli {
namespace {

// No argument can hold this. An empty PATH is not the same: it gives the layer with nothing to serve.
const std::string no_path(1, '\0');

struct RunCommand {
    capture::Serving serving{.path = no_path};
    capture::LayeredRun program;
    bool warms_first = false;

    void declare(Command& command) {
        command
            .option({"PATH", "", "A bundle, a cache file, or a folder of either. With none, there is no layer"},
                    serving.path)
            .option(save_option, serving.save_folder)
            .flag("--warm-first", warms_first, "Compile what this GPU lacks of the plan before the program starts")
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
        if (serving.path == no_path) return run_plain();
        if (warms_first) warm();
        return static_cast<ExitCode>(program.become_served(serving));
    }

    ExitCode run_plain() const {
        if (warms_first || serving != capture::Serving{.path = no_path})
            throw Failure("without a PATH there is no layer, so only --target, --root and --environment apply");
        return static_cast<ExitCode>(program.become_plain());
    }

    void warm() const {
        // The layer reads these variables where there is no option.
        Environment variables = current_environment();
        const runners::Warming warming{
            .path = serving.path,
            .name = serving.name.empty() ? variables[serve::name_variable] : serving.name,
            .save_folder = serving.save_folder.empty() ? variables[serve::save_variable] : serving.save_folder,
            .say = inform};
        try {
            warming.run(program.settled_target());
        } catch (const Failure& failure) {
            if (failure.cause() == Cause::interrupted) throw;
            warn(concat(failure.what(), "; starting the program all the same"));
        }
    }
};

}  // namespace

void add_run_command(CommandLine& command_line) {
    command_line.add<RunCommand>("run", "Start an unmodified program with baked caches",
                                 "  vkbake run game.vkbundle -- ./game\n"
                                 "  vkbake run game.vkbundle --stats --record-misses misses -- ./game\n"
                                 "  vkbake run game.vkbundle --warm-first -- ./game");
}

}  // namespace vkbake::cli
