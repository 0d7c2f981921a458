// The global declarations of preprocessed HLSL. glslang reads some of them otherwise than DXC, which is what HLSL for
// Vulkan is written against, and does not say so. Each function throws a Failure where the two cannot be made to agree.
#pragma once

#include <optional>

#include "compiler/shaders/hlsl_layout.hpp"
#include "manifests/reading/shader_request.hpp"

namespace vkbake::compiler {

struct HlslResource {
    std::string name;
    char letter = 0;  // Of its register. 0 if it has none, or has [[vk::binding]], which no shift moves.
    uint32_t set = 0;
    std::optional<uint32_t> binding;
};

struct HlslGlobals {
    explicit HlslGlobals(std::string_view source);

    // Gives each resource DXC's set, binding and layout. Returns a line for each warning.
    std::string apply(Spirv& spirv, const manifests::RegisterShifts& shifts) const;

    std::vector<HlslResource> resources;                // In order.
    std::set<std::string> own_offsets;                  // The blocks whose members say where they go.
    std::map<std::string, MatrixOrders> matrix_orders;  // By the name of a ConstantBuffer or push constant.
    std::vector<std::string> warnings;
    std::string mended;  // The source with its push constants as glslang needs them, or nothing if they are.
};

}  // namespace vkbake::compiler
