#include "runners/targets/target.hpp"

#include <algorithm>

#include "io/format.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

constexpr std::string_view driver_variable_prefixes[] = {
    "RADV_", "ACO_",   "AMD_", "AMDGPU_", "AMDVLK_", "MESA_", "NIR_",   "LP_",   "LVP_",       "GALLIVM_",
    "ANV_",  "INTEL_", "TU_",  "IR3_",    "NVK_",    "NAK_",  "PANVK_", "__GL_", "LD_PRELOAD", "VK_INSTANCE_LAYERS",
};

// They say where things are, which differs between machines with the same driver.
constexpr std::string_view location_variables[] = {"VK_ICD_FILENAMES",  "VK_DRIVER_FILES", "VK_LAYER_PATH",
                                                   "VK_ADD_LAYER_PATH", "LD_LIBRARY_PATH", "PATH"};

}  // namespace

bool DeviceChoice::matches(const Value& device) const {
    const auto same = [&](const std::optional<uint64_t>& id, const char* key) {
        return !id || *id == device[key].natural();
    };
    return same(vendor_id, "vendorID") && same(device_id, "deviceID") && same(driver_id, "driverID") &&
           lower_case(device["name"].text()).find(lower_case(name)) != std::string::npos;
}

Launch Target::worker_launch() const {
    Launch launch{launcher, without_driver_caches(), program_place};
    launch.command.push_back(path_text(runner.empty() ? own_executable().parent_path() / runner_name : runner));
    launch.command.emplace_back("worker");
    // Overlays and capture tools can change the UUID. The second is Mesa's, for Vulkan loaders before 1.3.234.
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

EnvironmentChanges without_driver_caches() {
    return {
        {"MESA_SHADER_CACHE_DISABLE", "true"}, {"__GL_SHADER_DISK_CACHE", "0"}, {"AMD_VK_USE_PIPELINE_CACHE", "false"}};
}

}  // namespace vkbake::runners
