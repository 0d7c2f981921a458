// The descriptor limits that a pipeline layout must be within.
#pragma once

#include "compiler/checks/interface_checks.hpp"
#include "compiler/checks/state_needs.hpp"

namespace vkbake::compiler {

void add_layout_needs(const Layout& layout, Needs& needs);

}  // namespace vkbake::compiler
