#include "runtime/loader/identity.hpp"

#include <cstring>

namespace vkbake::loader {

Status describe_device(PFN_vkGetInstanceProcAddr get_proc, VkInstance instance, uint32_t instance_version,
                       VkPhysicalDevice physical_device, DeviceDescription& description) {
    const auto get_properties =
        reinterpret_cast<PFN_vkGetPhysicalDeviceProperties>(get_proc(instance, "vkGetPhysicalDeviceProperties"));
    if (!get_properties) return failure(VKBAKE_INVALID_ARGUMENT, "vkGetPhysicalDeviceProperties was not found");
    VkPhysicalDeviceProperties properties{};
    get_properties(physical_device, &properties);

    const bool core = instance_version >= VK_API_VERSION_1_1 && properties.apiVersion >= VK_API_VERSION_1_1;
    const auto get_properties2 = reinterpret_cast<PFN_vkGetPhysicalDeviceProperties2>(
        get_proc(instance, core ? "vkGetPhysicalDeviceProperties2" : "vkGetPhysicalDeviceProperties2KHR"));
    VkPhysicalDeviceDriverProperties driver{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
    VkPhysicalDeviceProperties2 chain{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, .pNext = &driver};
    if (get_properties2) get_properties2(physical_device, &chain);

    description.identity = {.vendor_id = properties.vendorID,
                            .device_id = properties.deviceID,
                            .driver_version = properties.driverVersion,
                            .driver_id = static_cast<uint32_t>(driver.driverID),
                            .pointer_size = sizeof(void*)};
    std::memcpy(description.identity.uuid.data(), properties.pipelineCacheUUID, VK_UUID_SIZE);
    std::memcpy(description.name, properties.deviceName, sizeof description.name - 1);
    return {};
}

VkbakeResult compare_identity(const Identity& file, const Identity& device) {
    if (file.vendor_id != device.vendor_id) return VKBAKE_OTHER_VENDOR;
    if (file.device_id != device.device_id) return VKBAKE_OTHER_DEVICE;
    // A Vulkan 1.0 game cannot ask for the driverID. The version and the UUID still tell drivers apart.
    if (file.driver_id != device.driver_id && device.driver_id != 0) return VKBAKE_OTHER_DRIVER;
    if (file.pointer_size != device.pointer_size) return VKBAKE_OTHER_ABI;
    if (file.driver_version != device.driver_version) return VKBAKE_OTHER_DRIVER_VERSION;
    return file.uuid == device.uuid ? VKBAKE_SUCCESS : VKBAKE_OTHER_UUID;
}

Status check_identity(const Identity& file, const Identity& device) {
    Status status{.code = compare_identity(file, device)};
    const auto differs = [&](const char* field, const char* in_file, const char* here) {
        status.sentence.append("%s%s is %s, here %s", status.sentence.empty() ? "its " : "; ", field, in_file, here);
    };
    const auto compare = [&](const char* field, const char* form, uint32_t in_file, uint32_t here) {
        if (in_file == here) return;
        differs(field, Text<16>::format(form, in_file).c_str(), Text<16>::format(form, here).c_str());
    };

    compare("vendorID", "0x%04x", file.vendor_id, device.vendor_id);
    compare("deviceID", "0x%04x", file.device_id, device.device_id);
    if (device.driver_id != 0) compare("driverID", "%u", file.driver_id, device.driver_id);
    compare("pointer size", "%u bits", file.pointer_size * 8, device.pointer_size * 8);
    compare("driverVersion", "0x%08x", file.driver_version, device.driver_version);
    if (file.uuid != device.uuid)
        differs("pipelineCacheUUID", uuid_text(file.uuid).c_str(), uuid_text(device.uuid).c_str());
    return status;
}

Text<2 * VK_UUID_SIZE + 1> uuid_text(const Uuid& uuid) {
    Text<2 * VK_UUID_SIZE + 1> text;
    for (const uint8_t byte : uuid) text.append("%02x", byte);
    return text;
}

Text<24> version_of_driver(const Identity& identity) {
    const uint32_t v = identity.driver_version;
    if (identity.driver_id == VK_DRIVER_ID_NVIDIA_PROPRIETARY)
        return Text<24>::format("%u.%u.%u.%u", v >> 22, (v >> 14) & 0xff, (v >> 6) & 0xff, v & 0x3f);
    if (identity.driver_id == VK_DRIVER_ID_INTEL_PROPRIETARY_WINDOWS)
        return Text<24>::format("%u.%u", v >> 14, v & 0x3fff);
    return Text<24>::format("%u.%u.%u", v >> 22, (v >> 12) & 0x3ff, v & 0xfff);
}

Text<64> name_suffix(const Identity& identity) {
    return Text<64>::format("-%04x-%04x-%08x-abi%u-%.8s", identity.vendor_id, identity.device_id,
                            identity.driver_version, identity.pointer_size * 8, uuid_text(identity.uuid).c_str());
}

}  // namespace vkbake::loader
