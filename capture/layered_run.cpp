#include "capture/layered_run.hpp"

#include "capture/layer/journal.hpp"
#include "io/format.hpp"
#include "io/parallel.hpp"
#include "io/terminal.hpp"
#include "runners/targets/driver_root.hpp"
#include "runners/targets/target_arguments.hpp"
#include "runtime/plan/needs.hpp"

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

LayeredRun::Ending LayeredRun::run(const fs::path& journals, EnvironmentChanges changes) const {
    const runners::Target parsed =
        runners::TargetArguments{target.empty() ? std::vector<std::string>() : std::vector{target}, root}
            .parse()
            .front();
    if (!parsed.missing.empty()) throw Failure(concat(parsed.name, ": ", parsed.missing), ExitCode::no_device);
    const fs::path layer_folder = own_executable().parent_path().parent_path() / "lib/vkbake";
    if (!fs::exists(layer_folder / "VkLayer_vkbake.json"))
        throw Failure("the capture layer is missing from " + path_text(layer_folder));

    Launch launch{with_linker(parsed.linker, command), parsed.environment};
    launch.changes.try_emplace(plan::audit_cache_variable);
    for (auto& [name, value] : changes) launch.changes[name] = std::move(value);
    launch.changes[layer::capture_folder_variable] = path_text(fs::absolute(journals));

    Environment inherited = launch.environment();
    const auto put_first = [&](const std::string& name, const std::string& entry) {
        launch.changes[name] = inherited[name].empty() ? entry : concat(entry, list_separator, inherited[name]);
    };
    // The Vulkan loader ignores the second of these where the first is set.
    put_first(inherited["VK_LAYER_PATH"].empty() ? "VK_ADD_LAYER_PATH" : "VK_LAYER_PATH", path_text(layer_folder));
    put_first("VK_INSTANCE_LAYERS", layer::layer_name);

    const vkbake::Ending ending = run_attached(launch);
    // Ctrl-C is how many people end a game, and its pipelines are still wanted.
    if (take_interrupt()) return {ExitCode::interrupted};
    if (ending.code == 0) return {};
    const std::string failure = concat(command.front(), " ", ending.text);
    warn(failure);
    return {ExitCode::failed, failure};
}

}  // namespace vkbake::capture
