// GLSL and HLSL to SPIR-V. The only file that sees glslang is this one's .cpp.
#pragma once

#include "compiler/shaders/compiled.hpp"
#include "manifests/reading/shader_request.hpp"

namespace vkbake::compiler {

std::string glslang_version();

// From any thread.
Compiled compile_source(const manifests::ShaderRequest& request, std::string_view source, SourceFiles& files,
                        Inputs& inputs);

}  // namespace vkbake::compiler
