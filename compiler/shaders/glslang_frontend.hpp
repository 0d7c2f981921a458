// GLSL and HLSL to SPIR-V. The only file that sees glslang is this one's .cpp.
#pragma once

#include "compiler/shaders/source_files.hpp"
#include "compiler/shaders/spirv_words.hpp"
#include "manifests/reading/shader_request.hpp"

namespace vkbake::compiler {

struct Compiled {
    Spirv spirv;      // Empty if it failed.
    std::string log;  // Lines of "FILE:LINE: error: ...", and warnings likewise.
};

std::string glslang_version();

// From any thread.
Compiled compile_source(const manifests::ShaderRequest& request, std::string_view source, SourceFiles& files,
                        Inputs& inputs);

// Whether a source line that the log has an error for uses this word.
bool is_on_error_line(std::string_view word, std::string_view log, SourceFiles& files);

}  // namespace vkbake::compiler
