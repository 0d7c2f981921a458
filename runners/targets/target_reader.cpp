#include "runners/targets/target_reader.hpp"

#include <algorithm>

#include "io/format.hpp"
#include "io/name_matching.hpp"
#include "runtime/plan/needs.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

constexpr std::string_view simulator_prefix = "radv-sim:";

void use_drivers(Target& target, const std::vector<std::string>& files) {
    // Older Vulkan loaders know only the first name, and newer ones prefer the second.
    target.environment["VK_ICD_FILENAMES"] = target.environment["VK_DRIVER_FILES"] = join(files, list_separator);
    target.environment["VK_ADD_DRIVER_FILES"] = std::nullopt;
}

// The manifests of every ABI, from the first folder that has any. The Vulkan loader skips those that do not fit.
std::vector<std::string> find_mesa_driver(std::string_view stem) {
    const std::string folders = current_environment()["XDG_DATA_DIRS"] + ":/etc:/usr/local/share:/usr/share";
    std::vector<std::string> files;
    for (const std::string_view folder : plan::split(folders, ':')) {
        std::error_code absent;
        for (const auto& entry : fs::directory_iterator(path_from(folder) / "vulkan/icd.d", absent)) {
            if (matches_glob(concat(stem, "*.json"), path_text(entry.path().filename())))
                files.push_back(path_text(entry));
        }
        if (!files.empty()) break;
    }
    std::ranges::sort(files);
    return files;
}

void read_driver(const Value& driver, Target& target, const JsonReader& expect) {
    if (driver.is_null() || use_built_in(target, driver.text())) return;
    std::vector<std::string> files;
    for (const Value& item : driver.as_list()) {
        expect.string(item);
        const fs::path file = fs::absolute(expect.diagnostics().path_of(item));
        files.push_back(path_text(file));
        // That is no error in the file, since a farm file also names what only other machines have.
        if (const std::string fault = checkout_fault(file); !fault.empty())
            target.missing =
                concat(expect.diagnostics().position(item.where()), ": the driver ", files.back(), " ", fault);
    }
    use_drivers(target, files);
}

void read_environment(const Value& variables, Target& target, const JsonReader& expect) {
    for (const auto& [name, value, where] : expect.object(variables)) {
        if (name.empty() || name.find('=') != std::string::npos) expect.error(where, "this is not a variable's name");
        target.environment[name] = std::nullopt;
        if (value.is_null()) continue;
        target.environment[name] = value.is_number() || value.is_bool() ? value.compact() : expect.string(value);
        // Or an inherited VK_DRIVER_FILES would win over it.
        if (name == "VK_ICD_FILENAMES") use_drivers(target, {value.text()});
    }
}

DeviceChoice read_device(const Value& device, const JsonReader& expect) {
    if (device.is_string()) return {.name = device.text()};
    expect.keys(device, {"vendorID", "deviceID", "driverID", "name"});
    const auto id = [&](const char* key) {
        return device[key].is_null() ? std::nullopt : std::optional(expect.natural(device[key]));
    };
    return {id("vendorID"), id("deviceID"), id("driverID"), expect.string(device["name"])};
}

// A bare name is left for PATH, unless the file's own folder has it.
std::string read_program(const Value& program, const JsonReader& expect) {
    const bool is_bare = expect.string(program).find_first_of("/\\") == std::string::npos;
    const fs::path beside = fs::absolute(expect.diagnostics().path_of(program));
    return is_bare && !fs::is_regular_file(beside) ? program.text() : path_text(beside);
}

}  // namespace

bool use_built_in(Target& target, std::string_view name) {
    const bool is_simulator = name.starts_with(simulator_prefix) && name.size() > simulator_prefix.size();
    if (!is_simulator && name != "lavapipe") return false;

    const std::vector<std::string> files = find_mesa_driver(is_simulator ? "radeon_icd" : "lvp_icd");
    if (files.empty()) {
        target.missing =
            concat(is_simulator ? "RADV" : "Lavapipe", " is not installed; Debian has it in mesa-vulkan-drivers");
    }
    use_drivers(target, files);
    target.environment["RADV_FORCE_FAMILY"] = std::nullopt;
    if (is_simulator) target.environment["RADV_FORCE_FAMILY"] = lower_case(name.substr(simulator_prefix.size()));
    return true;
}

Target read_target(const Value& object, std::vector<std::string_view> other_keys, const JsonReader& expect) {
    other_keys.insert(other_keys.end(),
                      {"name", "driver", "environment", "device", "runner", "launcher", "simulated", "exclude"});
    expect.keys(object, other_keys);

    Target target{.name = expect.string(object["name"]),
                  .launcher = expect.strings(object["launcher"]),
                  .device = read_device(object["device"], expect),
                  .simulated = expect.boolean(object["simulated"]),
                  .exclude = expect.strings(object["exclude"])};
    if (!object["runner"].is_null()) target.runner = path_from(read_program(object["runner"], expect));
    const Value& program = target.launcher.empty() ? object["runner"] : object["launcher"].as_list().front();
    if (!target.launcher.empty()) target.launcher.front() = read_program(program, expect);
    if (!program.is_null()) target.program_place = expect.diagnostics().position(program.where());
    read_driver(object["driver"], target, expect);
    read_environment(object["environment"], target, expect);
    return target;
}

}  // namespace vkbake::runners
