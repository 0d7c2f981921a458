// Small changes to a compiler's output, other than to layouts. Each leaves a module alone that does not need it.
#pragma once

#include "compiler/shaders/spirv_words.hpp"

namespace vkbake::compiler {

// glslc cannot give a GLSL shader's entry point another name.
void rename_main(Spirv& spirv, const std::string& name);

// glslang gives HLSL's structured buffers a form that SPIR-V 1.4 has dropped. Legalizing then mends their pointers.
void use_storage_buffers(Spirv& spirv);

// Without its debug information and all other non-semantic instructions. No driver has to understand those, so they
// never make a module invalid.
Spirv without_non_semantic(const Spirv& spirv);

// A resource's set and binding, as they stand in a module.
struct BoundResource {
    std::string name;  // Of its type, for a block that has none of its own.
    uint32_t* set;
    uint32_t* binding;
};
std::vector<BoundResource> bound_resources(Spirv& spirv);

}  // namespace vkbake::compiler
