// The commands that only vkbake has. runners/commands.hpp has those that it shares with vkbake-runner.
#pragma once

#include "io/command_line.hpp"

namespace vkbake::compiler {

// check, plan and schema.
void add_planning_commands(CommandLine& command_line);
// inspect and extract.
void add_file_commands(CommandLine& command_line);

}  // namespace vkbake::compiler
