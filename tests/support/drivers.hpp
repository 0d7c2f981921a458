// The real drivers that tests run on, as environment variables.
#pragma once

#include <cstdlib>
#include <map>

#include "tests/support/scratch.hpp"

namespace vkbake::tests {

using Variables = std::map<std::string, std::string>;

// Empty if it is not installed.
inline std::string mesa_driver(std::string_view stem) {
    std::string list;
    for (const fs::path& file : files_in("/usr/share/vulkan/icd.d", ".json")) {
        if (file.filename().string().starts_with(stem)) list += (list.empty() ? "" : ":") + file.string();
    }
    return list;
}

inline bool has_mesa() {
    return !mesa_driver("radeon_icd").empty() && !mesa_driver("lvp_icd").empty();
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

inline Variables on_radv(const std::string& family = "navi21") {
    Variables variables = on_driver(mesa_driver("radeon_icd"));
    variables["RADV_FORCE_FAMILY"] = family;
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
