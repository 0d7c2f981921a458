// The descriptor limits that a pipeline layout must be within.
#pragma once

#include "compiler/interface_checks.hpp"
#include "compiler/state_needs.hpp"

namespace vkbake::compiler {

void add_layout_needs(const Layout& layout, Needs& needs);

}  // namespace vkbake::compiler
