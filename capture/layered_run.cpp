#include "capture/layered_run.hpp"

#include "capture/layer/variables.hpp"
#include "io/format.hpp"
#include "io/parallel.hpp"
#include "io/terminal.hpp"
#include "runners/targets/driver_root.hpp"
#include "runners/targets/target_arguments.hpp"
#include "runtime/plan/plan.hpp"
#include "runtime/serve/settings.hpp"

namespace vkbake::capture {
namespace {

// A root's dynamic linker takes only an ELF program, by its path.
std::vector<std::string> with_linker(std::vector<std::string> linker, std::vector<std::string> command) {
    fs::path program = path_from(command.front());
    if (linker.empty() || path_text(program.filename()).starts_with("ld-linux")) return command;
    const std::string folders = current_environment()["PATH"];
    for (const std::string_view folder : plan::split(folders, ':')) {
        if (!program.has_parent_path() && fs::is_regular_file(path_from(folder) / program))
            program = path_from(folder) / program;
    }
    if (runners::architecture_of(program).empty()) {
        throw Failure(concat(
            "cannot start ", command.front(), ": ",
            fs::exists(program) ? "a root with its own C library takes a program, not a script" : "it does not exist"));
    }
    command.front() = path_text(program);
    linker.insert(linker.end(), command.begin(), command.end());
    return linker;
}

}  // namespace

Launch LayeredRun::with_layer(const char* name, const char* file, EnvironmentChanges changes) const {
    const runners::Target parsed =
        runners::TargetArguments{target.empty() ? std::vector<std::string>() : std::vector{target}, root}
            .parse()
            .front();
    if (!parsed.missing.empty()) throw Failure(concat(parsed.name, ": ", parsed.missing), ExitCode::no_device);
    const fs::path layer_folder = own_executable().parent_path().parent_path() / "lib/vkbake";
    if (!fs::exists(layer_folder / file))
        throw Failure(concat("the layer ", file, " is missing from ", path_text(layer_folder)));

    Launch launch{with_linker(parsed.linker, command), parsed.environment};
    for (auto& [variable, value] : changes) launch.changes[variable] = std::move(value);

    Environment inherited = launch.environment();
    const auto put_first = [&](const std::string& list, const std::string& entry) {
        launch.changes[list] = inherited[list].empty() ? entry : concat(entry, list_separator, inherited[list]);
    };
    // The Vulkan loader ignores the second of these where the first is set.
    put_first(inherited["VK_LAYER_PATH"].empty() ? "VK_ADD_LAYER_PATH" : "VK_LAYER_PATH", path_text(layer_folder));
    put_first("VK_INSTANCE_LAYERS", name);
    return launch;
}

void LayeredRun::become_served(const Serving& serving) const {
    EnvironmentChanges changes;
    // The program may change its folder before it creates a device.
    for (const auto& [variable, path] : {std::pair(serve::path_variable, serving.path),
                                         {serve::save_variable, serving.save_folder},
                                         {serve::misses_variable, serving.misses_folder}}) {
        if (!path.empty()) changes[variable] = path_text(fs::absolute(path_from(path)));
    }
    if (!serving.name.empty()) changes[serve::name_variable] = serving.name;
    if (serving.stats) changes[serve::stats_variable] = "1";
    if (serving.misses_cap != 0) changes[serve::misses_cap_variable] = std::to_string(serving.misses_cap);
    const Launch launch = with_layer(serve::layer_name, "VkLayer_vkbake_serve.json", changes);
    release_interrupts();
    become(launch);
}

LayeredRun::Ending LayeredRun::run(const fs::path& journals, EnvironmentChanges changes) const {
    changes.try_emplace(plan::audit_cache_variable);
    changes[layer::capture_folder_variable] = path_text(fs::absolute(journals));
    const vkbake::Ending ending = run_attached(with_layer(layer::capture_layer_name, "VkLayer_vkbake.json", changes));
    // Ctrl-C is how many people end a game, and its pipelines are still wanted.
    if (take_interrupt()) return {ExitCode::interrupted};
    if (ending.code == 0) return {};
    const std::string failure = concat(command.front(), " ", ending.text);
    warn(failure);
    return {ExitCode::failed, failure};
}

}  // namespace vkbake::capture
