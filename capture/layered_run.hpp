// Running a user's program under one of our layers, in a target's environment.
#pragma once

#include "io/failure.hpp"
#include "runners/targets/target.hpp"

namespace vkbake::capture {

// A string is empty, and the cap 0, where the layer's own default applies.
struct Serving {
    std::string path;
    std::string name;
    std::string save_folder;
    std::string misses_folder;
    unsigned misses_cap = 0;  // In KiB.
    bool stats = false;

    bool operator==(const Serving&) const = default;
};

struct LayeredRun {
    std::string target;
    std::string root;
    std::string environment;  // A built-in one, or empty for the target's first.
    std::vector<std::string> command;
    double duration = 0;  // The seconds after which run() ends the program. 0 for no limit.

    struct Ending {
        std::optional<Cause> cause;  // Nothing if it ended well.
        std::string failure;         // Such as "./game exited with code 3".
    };

    // The target as the program gets it. Throws if this machine cannot have it.
    runners::Target settled_target() const;

    // Under the capture layer. Warns of a failure. What the program recorded stays usable.
    Ending run(const fs::path& journals, EnvironmentChanges changes = {}) const;
    // Under the serving layer, in this process's place. Returns as become() does.
    int become_served(const Serving& serving) const;
    // The same with no layer.
    int become_plain() const;
};

}  // namespace vkbake::capture
