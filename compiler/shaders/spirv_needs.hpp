// What Vulkan asks of a device for each SPIR-V capability and extension. Generated from vk.xml.
#pragma once

#include <cstdint>
#include <span>

namespace vkbake::compiler {

struct SpirvNeed {
    uint32_t capability;  // 0 for an extension.
    const char* name;
    const char* needs;
};

std::span<const SpirvNeed> spirv_capabilities();
std::span<const SpirvNeed> spirv_extensions();

}  // namespace vkbake::compiler
