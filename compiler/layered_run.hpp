// Running a user's program under VK_LAYER_VKBAKE, in a target's environment.
#pragma once

#include "io/command_line.hpp"
#include "runners/target.hpp"

namespace vkbake::compiler {

struct LayeredRun {
    std::string target;
    std::vector<std::string> command;

    // Last, since CMD takes all that remains.
    void declare(Command& options);

    // Gives the exit code that the program's own end calls for, after warning of it. What it recorded stays usable.
    ExitCode run(const fs::path& journals, runners::EnvironmentChanges changes = {}) const;
};

}  // namespace vkbake::compiler
