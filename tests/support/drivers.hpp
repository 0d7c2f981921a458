// The real drivers that tests run on, as environment variables.
#pragma once

#include <cstdlib>
#include <map>

#include "tests/support/scratch.hpp"

namespace vkbake::tests {

using Variables = std::map<std::string, std::string>;

// RADV 25 and its shim, from ci/mesa. They run on this machine's own C library, so any program can have them.
constexpr const char* radv_root = VKBAKE_SOURCE_DIR "/build/radv";

// This machine's own. Empty if it is not installed.
inline std::string mesa_driver(std::string_view stem) {
    std::string list;
    for (const fs::path& file : files_in("/usr/share/vulkan/icd.d", ".json")) {
        if (file.filename().string().starts_with(stem)) list += (list.empty() ? "" : ":") + file.string();
    }
    return list;
}

inline bool has_mesa() {
    return fs::exists(radv_root) && !mesa_driver("radeon_icd").empty() && !mesa_driver("lvp_icd").empty();
}

inline bool has_validation_layer() {
    return fs::exists("/usr/share/vulkan/explicit_layer.d/VkLayer_khronos_validation.json");
}

inline Variables on_driver(const std::string& files) {
    return {{"VK_ICD_FILENAMES", files},
            {"VK_DRIVER_FILES", files},
            {"MESA_SHADER_CACHE_DISABLE", "true"},
            {"NODEVICE_SELECT", "1"}};
}

inline Variables on_lavapipe() {
    return on_driver(mesa_driver("lvp_icd"));
}

// What `--target sim:BOARD` gives a program.
inline Variables on_radv(const std::string& board = "navi21", const std::string& root = radv_root) {
    const fs::path shim = files_in(root + "/usr/lib", "libamdgpu_noop_drm_shim.so").at(0);
    Variables variables = on_driver(root + "/usr/share/vulkan/icd.d/radeon_icd.json");
    variables.insert({{"LD_LIBRARY_PATH", shim.parent_path()},
                      {"LD_PRELOAD", shim},
                      {"AMDGPU_GPU_ID", board},
                      {"DRIRC_CONFIGDIR", root + "/usr/share/drirc.d"}});
    return variables;
}

// This machine's own RADV on that shim. Debian 12's is from Mesa 22.
inline Variables on_own_radv(const std::string& board = "navi21") {
    Variables variables = on_driver(mesa_driver("radeon_icd"));
    variables.insert({{"LD_PRELOAD", on_radv().at("LD_PRELOAD")}, {"AMDGPU_GPU_ID", board}});
    return variables;
}

inline Variables operator+(Variables base, const Variables& more) {
    for (const auto& [name, value] : more) base[name] = value;
    return base;
}

// tests/fault_layer/fault_layer.cpp lists the faults.
inline Variables with_faults(const std::string& faults) {
    return {{"VK_ADD_LAYER_PATH", VKBAKE_FAULT_LAYER_DIR},
            {"VK_INSTANCE_LAYERS", "VK_LAYER_VKBAKE_fault"},
            {"VKBAKE_FAULT", faults}};
}

// A driver whose cache keys depend on this variable or file.
inline Variables keyed_on(const std::string& name, const std::string& fault = "secret-key") {
    return with_faults(fault) + Variables{{"VKBAKE_FAULT_KEY", name}};
}

inline void set_variables(const Variables& variables) {
    for (const auto& [name, value] : variables) setenv(name.c_str(), value.c_str(), 1);
}

}  // namespace vkbake::tests
