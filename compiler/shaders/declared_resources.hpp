// Descriptors and push constants from a module's own declarations, for SPIR-V that is too new for SPIRV-Cross.
// That is enough to derive a layout from.
#pragma once

#include "compiler/shaders/shader_interface.hpp"
#include "compiler/shaders/spirv_words.hpp"

namespace vkbake::compiler {

// An entry point that has a resource of an unknown kind, or vertex inputs, stays `unread`.
ShaderInterface with_declared_resources(ShaderInterface outlined, const Spirv& spirv);

}  // namespace vkbake::compiler
