// A physical device, as its driver describes it.
#pragma once

#include "io/cache_file.hpp"

namespace vkbake::runners {

struct DeviceInfo {
    std::string name;
    std::string type{};  // Such as "discrete" or "cpu".
    std::string api_version{};
    std::string driver_name{};
    std::string driver_info{};
    loader::Identity identity{};

    // Such as "AMD Radeon RX 6800 (1002:73bf)".
    std::string name_and_ids() const;
};

// As `devices --json` and reports have it.
json::Value to_json(const DeviceInfo& device);
bool from_json(const json::Value& json, DeviceInfo& device);

}  // namespace vkbake::runners
