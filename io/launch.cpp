#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/system.hpp"
#include "runtime/plan/split.hpp"

namespace vkbake {

fs::path find_program(std::string_view name) {
    const fs::path named = path_from(name);
    if (named.has_parent_path()) return as_program(named);
#ifdef _WIN32
    // As in cmd.exe.
    const std::string folders = ".;" + current_environment()["PATH"];
#else
    const std::string folders = current_environment().try_emplace("PATH", "/bin:/usr/bin").first->second;
#endif
    for (const std::string_view folder : plan::split(folders, list_separator.front())) {
        if (const fs::path file = as_program(path_from(folder) / named); !file.empty()) return absolute_path(file);
    }
    return {};
}

void require_driver_choice_to_count(const Environment& variables) {
    const std::string_view where = where_loader_ignores_paths();
    for (const char* name : {"VK_DRIVER_FILES", "VK_ICD_FILENAMES", "VK_ADD_DRIVER_FILES", "VK_LOADER_DRIVERS_SELECT",
                             "VK_LOADER_DRIVERS_DISABLE"}) {
        if (where.empty() || !variables.contains(name) || variables.at(name).empty()) continue;
        throw Failure(
            concat("the Vulkan loader ignores ", name, " ", where, ", so the driver cannot be chosen (",
                   variables.at(name), R"(). Choose among the installed drivers with a target's "device" alone)",
                   where.starts_with("in ") ? ", or run as an ordinary user" : ""),
            Cause::no_device);
    }
}

Environment Launch::environment() const {
    Environment all = current_environment();
    for (const auto& [name, value] : changes) {
        all.erase(name);
        if (value) all[name] = *value;
    }
    return all;
}

void Launch::throw_not_started(std::string_view reason) const {
    const fs::path program = path_from(command.front());
    const std::string fault = program.has_parent_path() ? checkout_fault(program) : "";
    throw Failure(concat(place, place.empty() ? "" : ": ", "cannot start ", command.front(), ": ",
                         fault.empty() ? std::string(reason) : "it " + fault));
}

}  // namespace vkbake
