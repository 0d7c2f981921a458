#include "cli/device_commands.hpp"
#include "io/format.hpp"
#include "io/json_reader.hpp"
#include "io/terminal.hpp"
#include "runners/devices/warming.hpp"
#include "runners/targets/environments.hpp"

namespace vkbake::cli {
namespace {

struct Warm {
    runners::Warming warming{.say = print};
    runners::TargetArguments targets;
    std::string environment;
    std::string application_version = "0";

    void declare(Command& command) {
        command.option({"PATH", "", "A bundle with a plan, a plan, or a folder with either", true}, warming.path)
            .option(save_option, warming.save_folder)
            .option({"--name", "NAME", "The manifest's name, if the game gives the loader one"}, warming.name)
            .option({"--application-version", "N", "The applicationVersion that the game gives the loader"},
                    application_version)
            .option({"--tag", "TAG", "Compile only the pipelines with this tag. Repeatable"}, warming.tags)
            .option({"-j,--jobs", "N", "The number of threads (default: one for each core)"}, warming.jobs, 256)
            .option({"--timeout", "S", "Seconds that one pipeline may take (default: 120)"}, warming.timeout, 0.001,
                    1e6)
            .option(environment_option, environment)
            .flag("--json", warming.json, "Print progress as lines of JSON");
        declare_targets(command, targets);
    }

    ExitCode run() {
        require_existing(warming.path);
        require_name(warming.name);
        const std::optional<uint64_t> version = parse_natural(application_version);
        if (!version) throw Failure("--application-version takes a whole number, not " + quote(application_version));
        warming.application_version = *version;
        ExitCode code = ExitCode::done;
        for (const runners::Target& target : targets.parse()) {
            if (!warming.run(runners::as_played(target, environment))) code = ExitCode::failed;
        }
        return code;
    }
};

}  // namespace

void add_warm_command(CommandLine& command_line) {
    command_line.add<Warm>("warm", "Compile what this machine's GPU lacks of a plan, into the player's save",
                           "  vkbake warm game.vkbundle\n"
                           "  vkbake-runner warm game.vkbundle --save saves --tag menu --json");
}

}  // namespace vkbake::cli
