// Targets as --target names them.
#pragma once

#include "runners/targets/target.hpp"

namespace vkbake::runners {

struct TargetArguments {
    // Each is a built-in driver, a host, a target file, a farm file, or "FARM_FILE#NAME". None gives this machine.
    std::vector<std::string> names;
    // For the targets that name none of their own.
    std::string root{};
    std::string runner{};

    // With their drivers set up.
    std::vector<Target> parse() const;
    // The files that the names may stand for.
    std::vector<std::string> files() const;
};

}  // namespace vkbake::runners
