// Where DXC puts the members of buffers. glslang packs push constants, loose uniforms, arrays of structs, and whatever
// follows a matrix or an array, in other ways.
#pragma once

#include <map>
#include <set>

#include "compiler/shaders/spirv_words.hpp"

namespace vkbake::compiler {

constexpr const char* use_dxc = R"(; the built-in compiler cannot give what DXC gives here, so set "compiler": "dxc")";

// For each member of a struct that says so, whether it is row_major.
using MatrixOrders = std::map<std::string, bool>;

// glslang forgets them in the struct of a ConstantBuffer.
void restore_matrix_orders(Spirv& spirv, const std::map<std::string, MatrixOrders>& blocks);

// The blocks in `own_offsets`, by name, are left as they are.
void use_dxc_layout(Spirv& spirv, const std::set<std::string>& own_offsets);

}  // namespace vkbake::compiler
