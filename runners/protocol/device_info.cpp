#include "runners/protocol/device_info.hpp"

#include "io/format.hpp"

namespace vkbake::runners {
namespace {

constexpr std::pair<const char*, std::string DeviceInfo::*> device_texts[] = {
    {"name", &DeviceInfo::name},
    {"type", &DeviceInfo::type},
    {"apiVersion", &DeviceInfo::api_version},
    {"driverName", &DeviceInfo::driver_name},
    {"driverInfo", &DeviceInfo::driver_info},
};

}  // namespace

std::string DeviceInfo::name_and_ids() const {
    return concat(name, " (", hex(identity.vendor_id, 4), ":", hex(identity.device_id, 4), ")");
}

json::Value to_json(const DeviceInfo& device) {
    json::Value texts = json::Value::object();
    for (const auto& [key, text] : device_texts) texts.add(key, device.*text);
    return merge(texts, identity_to_json(device.identity));
}

bool from_json(const json::Value& json, DeviceInfo& device) {
    for (const auto& [key, text] : device_texts) device.*text = json[key].text();
    device.identity = identity_from_json(json);
    return json.is_object();
}

}  // namespace vkbake::runners
