#include "manifests/writing/setup_writer.hpp"

#include "io/format.hpp"

namespace vkbake::manifests {

using json::Value;

namespace {

Value write_application(const plan::Setup& setup) {
    Value application = Value::object({{"apiVersion", version_text(setup.api_version)}});
    const auto add_version = [&](const char* key, uint32_t packed) {
        if (packed != 0)
            application.add(key, packed >> 22 != 0 && packed >> 29 == 0 ? Value(version_text(packed)) : Value(packed));
    };
    if (!setup.application_name.empty()) application.add("applicationName", setup.application_name);
    add_version("applicationVersion", setup.application_version);
    if (!setup.engine_name.empty()) application.add("engineName", setup.engine_name);
    add_version("engineVersion", setup.engine_version);
    return application;
}

Value write_gpu(const plan::Gpu& gpu) {
    Value out = Value::object();
    if (!gpu.name.empty()) out.add("name", gpu.name);
    out.add("vendorID", "0x" + hex(gpu.vendor_id, 4));
    if (gpu.device_id != 0) out.add("deviceID", "0x" + hex(gpu.device_id, 4));
    if (gpu.driver_id != 0) out.add("driverID", gpu.driver_id);
    if (gpu.driver_version != 0) out.add("driverVersion", gpu.driver_version);
    return out;
}

Value write_device(const plan::Setup& setup, uint32_t usual_version) {
    Value device = Value::object();
    Value gpus;
    for (const plan::Gpu& gpu : setup.gpus) gpus.push(write_gpu(gpu));
    if (!gpus.is_null()) device.add("gpus", std::move(gpus));
    if (setup.api_version != usual_version) device.add("apiVersion", version_text(setup.api_version));

    Value features = Value::object();
    for (const std::string& feature : setup.features) features.add(feature, true);
    device.add("features", std::move(features));
    device.add("extensions", Value::array_of(setup.extensions));
    if (setup.infer_features) device.add("inferFeatures", true);
    if (!setup.unknown_structs.empty()) device.add("unknownStructs", Value::array_of(setup.unknown_structs));
    return device;
}

}  // namespace

void write_setups(std::span<const plan::Setup> setups, Value& root) {
    const plan::Setup& first = setups.front();
    Value device;
    Value devices;
    for (const plan::Setup& setup : setups) {
        Value written = write_device(setup, first.api_version);
        if (setup.label == plan::default_label) {
            device = std::move(written);
        } else {
            devices.add(setup.label, std::move(written));
        }
    }
    root.set("name", first.name);
    root.set("application", write_application(first));

    // Both stand after the application, and not behind thousands of pipelines.
    Value ordered = Value::object();
    for (const json::Member& member : root.members()) {
        if (member.key != "device" && member.key != "devices") ordered.add(member.key, member.value);
        if (member.key != "application") continue;
        if (!device.is_null()) ordered.add("device", device);
        if (!devices.is_null()) ordered.add("devices", devices);
    }
    root = std::move(ordered);
}

}  // namespace vkbake::manifests
