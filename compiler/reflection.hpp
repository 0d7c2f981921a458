// Looking into valid SPIR-V, by SPIRV-Cross. Both throw a Failure if it cannot.
#pragma once

#include "compiler/glslang_frontend.hpp"
#include "compiler/shader_interface.hpp"

namespace vkbake::compiler {

ShaderInterface reflect(const Spirv& spirv);

std::string decompile_to_glsl(const Spirv& spirv, const std::string& entry_point, VkShaderStageFlags stage);

}  // namespace vkbake::compiler
