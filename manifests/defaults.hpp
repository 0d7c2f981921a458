// What a manifest means by leaving something out, where that is not zero.
#pragma once

#include "runtime/plan/graphics_state.hpp"

namespace vkbake::manifests {

constexpr std::string_view default_entry_point = "main";

// The bits of a member that is left out.
uint64_t default_bits(const plan::Struct& type, const plan::Member& member);

// Sets the sType and the defaults in zeroed memory.
void set_defaults(const plan::Struct& type, void* object);

// Adds the states that Vulkan requires of this pipeline and that it lacks.
void fill_required_state(VkGraphicsPipelineCreateInfo& info, const plan::Targets& targets, plan::Arena& arena);

// Names for the constants that Vulkan defines as macros.
struct NamedConstant {
    std::string_view member;
    std::string_view short_name;
    std::string_view full_name;
    double value;
};

std::span<const NamedConstant> named_constants();

}  // namespace vkbake::manifests
