#include "capture/layered_run.hpp"

#include "capture/layer/journal.hpp"
#include "io/format.hpp"
#include "io/parallel.hpp"
#include "io/terminal.hpp"
#include "runners/targets/target_arguments.hpp"

namespace vkbake::capture {

LayeredRun::Ending LayeredRun::run(const fs::path& journals, EnvironmentChanges changes) const {
    const runners::Target parsed =
        runners::parse_targets(target.empty() ? std::vector<std::string>() : std::vector{target}).front();
    if (!parsed.missing.empty()) throw Failure(concat(parsed.name, ": ", parsed.missing), ExitCode::no_device);
    const fs::path layer_folder = own_executable().parent_path().parent_path() / "lib/vkbake";
    if (!fs::exists(layer_folder / "VkLayer_vkbake.json"))
        throw Failure("the capture layer is missing from " + path_text(layer_folder));

    Launch launch{command, parsed.environment};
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
