// What must be equal for a blob to fit a device, and the file name that follows from it.
#pragma once

#include <array>

#include "runtime/loader/text.hpp"

namespace vkbake::loader {

using Uuid = std::array<uint8_t, VK_UUID_SIZE>;

struct Identity {
    uint32_t vendor_id = 0;
    uint32_t device_id = 0;
    uint32_t driver_version = 0;
    uint32_t driver_id = 0;     // 0 where the instance or driver is too old to tell.
    uint32_t pointer_size = 0;  // 32- and 64-bit builds of a driver may share a UUID and not a layout.
    Uuid uuid{};

    bool operator==(const Identity&) const = default;
};

struct DeviceDescription {
    Identity identity;
    char name[VK_MAX_PHYSICAL_DEVICE_NAME_SIZE] = {};
};

// `instance_version` is the instance's apiVersion, which decides what may be called.
Status describe_device(PFN_vkGetInstanceProcAddr get_proc, VkInstance instance, uint32_t instance_version,
                       VkPhysicalDevice physical_device, DeviceDescription& description);

// The code of the most general field that differs. So the higher it is, the nearer the two are, short of success.
VkbakeResult compare_identity(const Identity& file, const Identity& device);
// The same code, and a sentence that names every field that differs.
Status check_identity(const Identity& file, const Identity& device);

Text<2 * VK_UUID_SIZE + 1> uuid_text(const Uuid& uuid);

// "-VENDOR-DEVICE-DRIVERVERSION-ABI-UUID8": what follows the manifest's name in a file name.
Text<64> name_suffix(const Identity& identity);

// As its vendor writes it: "22.3.6", "535.54.3.0" or "101.4255".
Text<24> version_of_driver(const Identity& identity);

}  // namespace vkbake::loader
