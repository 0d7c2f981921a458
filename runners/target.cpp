#include "runners/target.hpp"

#include <algorithm>

#include "io/expect.hpp"
#include "io/failure.hpp"
#include "io/wording.hpp"
#include "runtime/plan/needs.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

constexpr std::string_view simulator_prefix = "radv-sim:";

constexpr std::string_view driver_variable_prefixes[] = {
    "RADV_", "ACO_",   "AMD_", "AMDGPU_", "AMDVLK_", "MESA_", "NIR_",   "LP_",   "LVP_",       "GALLIVM_",
    "ANV_",  "INTEL_", "TU_",  "IR3_",    "NVK_",    "NAK_",  "PANVK_", "__GL_", "LD_PRELOAD", "VK_INSTANCE_LAYERS",
};

// They say where things are, which differs between machines with the same driver.
constexpr std::string_view location_variables[] = {"VK_ICD_FILENAMES",  "VK_DRIVER_FILES", "VK_LAYER_PATH",
                                                   "VK_ADD_LAYER_PATH", "LD_LIBRARY_PATH", "PATH"};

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

void read_driver(const Value& driver, Target& target, const Expect& expect) {
    if (driver.is_null() || use_built_in(target, driver.text())) return;
    std::vector<std::string> files;
    for (const Value& item : driver.as_list()) {
        expect.string(item);
        files.push_back(path_text(fs::absolute(expect.diagnostics().path_of(item))));
        if (!fs::exists(path_from(files.back())))
            target.missing = concat("the driver ", files.back(), " does not exist");
    }
    use_drivers(target, files);
}

void read_environment(const Value& variables, Target& target, const Expect& expect) {
    for (const auto& [name, value, where] : expect.object(variables)) {
        if (name.empty() || name.find('=') != std::string::npos) expect.error(where, "this is not a variable's name");
        target.environment[name] = std::nullopt;
        if (value.is_null()) continue;
        target.environment[name] = value.is_number() || value.is_bool() ? value.compact() : expect.string(value);
        // Or an inherited VK_DRIVER_FILES would win over it.
        if (name == "VK_ICD_FILENAMES") use_drivers(target, {value.text()});
    }
}

DeviceChoice read_device(const Value& device, const Expect& expect) {
    if (device.is_string()) return {.name = device.text()};
    expect.keys(device, {"vendorID", "deviceID", "driverID", "name"});
    const auto id = [&](const char* key) {
        return device[key].is_null() ? std::nullopt : std::optional(expect.natural(device[key]));
    };
    return {id("vendorID"), id("deviceID"), id("driverID"), expect.string(device["name"])};
}

// A bare name is left for PATH, unless the file's own folder has it.
std::string read_program(const Value& program, const Expect& expect) {
    const bool is_bare = expect.string(program).find_first_of("/\\") == std::string::npos;
    const fs::path beside = fs::absolute(expect.diagnostics().path_of(program));
    return is_bare && !fs::is_regular_file(beside) ? program.text() : path_text(beside);
}

Target read_target_file(const fs::path& file) {
    Diagnostics diagnostics;
    const Expect expect(diagnostics);
    const Value root = diagnostics.load(file).value_or(Value());
    expect.keys(root,
                {"$schema", "name", "driver", "environment", "device", "runner", "launcher", "simulated", "exclude"});

    Target target{.name = expect.string(root["name"]),
                  .launcher = expect.strings(root["launcher"]),
                  .device = read_device(root["device"], expect),
                  .simulated = expect.boolean(root["simulated"]),
                  .exclude = expect.strings(root["exclude"])};
    if (target.name.empty()) target.name = path_text(file.stem());
    if (!target.launcher.empty()) target.launcher.front() = read_program(root["launcher"].as_list().front(), expect);
    if (!root["runner"].is_null()) target.runner = path_from(read_program(root["runner"], expect));
    read_driver(root["driver"], target, expect);
    read_environment(root["environment"], target, expect);
    diagnostics.finish();
    return target;
}

Target parse_target(const std::string& argument) {
    Target target{.name = argument};
    if (use_built_in(target, argument)) return target;
    std::error_code ignored;
    if (argument.ends_with(".json") || fs::is_regular_file(path_from(argument), ignored))
        return read_target_file(path_from(argument));
    throw Failure(concat("unknown target ", quote(argument), ": expected lavapipe, radv-sim:FAMILY or a JSON file",
                         did_you_mean(argument, {"lavapipe", "radv-sim:navi21"})));
}

}  // namespace

bool DeviceChoice::matches(const Value& device) const {
    const auto same = [&](const std::optional<uint64_t>& id, const char* key) {
        return !id || *id == device[key].natural();
    };
    return same(vendor_id, "vendorID") && same(device_id, "deviceID") && same(driver_id, "driverID") &&
           lower_case(device["name"].text()).find(lower_case(name)) != std::string::npos;
}

Launch Target::worker_launch() const {
    Launch launch{launcher, without_driver_caches()};
    launch.command.push_back(path_text(runner.empty() ? own_executable().parent_path() / runner_name : runner));
    launch.command.emplace_back("worker");
    // Overlays and capture tools can change the UUID (B4). The second is Mesa's, for Vulkan loaders before 1.3.234.
    launch.changes["VK_LOADER_LAYERS_DISABLE"] = "~implicit~";
    launch.changes["NODEVICE_SELECT"] = "1";
    // Merging and loading spend most of their time on page faults. Other C libraries ignore this.
    if (!current_environment().contains("GLIBC_TUNABLES")) launch.changes["GLIBC_TUNABLES"] = "glibc.malloc.hugetlb=1";
    for (const auto& [variable, value] : environment) launch.changes[variable] = value;
    return launch;
}

Environment Target::driver_variables() const {
    Environment variables = Launch{{}, environment}.environment();
    std::erase_if(variables, [&](const auto& variable) {
        const auto is_prefix = [&](std::string_view prefix) { return variable.first.starts_with(prefix); };
        const bool matters =
            environment.contains(variable.first) || std::ranges::any_of(driver_variable_prefixes, is_prefix);
        return !matters || std::ranges::count(location_variables, variable.first) > 0;
    });
    return variables;
}

bool Target::is_simulated() const {
    Environment variables = driver_variables();
    return simulated || !variables["RADV_FORCE_FAMILY"].empty() ||
           variables["LD_PRELOAD"].find("drm_shim") != std::string::npos;
}

std::vector<Target> parse_targets(const std::vector<std::string>& arguments) {
    std::vector<Target> targets;
    for (auto argument = arguments.begin(); argument != arguments.end(); ++argument) {
        if (std::find(arguments.begin(), argument, *argument) == argument) targets.push_back(parse_target(*argument));
    }
    if (targets.empty()) targets.emplace_back();
    return targets;
}

EnvironmentChanges without_driver_caches() {
    return {
        {"MESA_SHADER_CACHE_DISABLE", "true"}, {"__GL_SHADER_DISK_CACHE", "0"}, {"AMD_VK_USE_PIPELINE_CACHE", "false"}};
}

}  // namespace vkbake::runners
