// Running a user's program under VK_LAYER_VKBAKE, in a target's environment.
#pragma once

#include "io/failure.hpp"
#include "runners/targets/target.hpp"

namespace vkbake::capture {

struct LayeredRun {
    std::string target;
    std::string root;
    std::vector<std::string> command;

    struct Ending {
        ExitCode code = ExitCode::done;  // The one that the program's own end calls for.
        std::string failure;             // Such as "./game exited with code 3".
    };

    // Warns of a failure. What the program recorded stays usable.
    Ending run(const fs::path& journals, EnvironmentChanges changes = {}) const;
};

}  // namespace vkbake::capture
