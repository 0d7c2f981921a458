// `vkbake warm`: a game's warm-up, run before the game in a worker, which is started again if the driver ends it.
#pragma once

#include "io/parallel.hpp"
#include "runners/supervisor/device.hpp"
#include "runners/targets/target.hpp"

namespace vkbake::runners {

struct Warming {
    // The first three are as for the serving layer, and the last two may be empty.
    std::string path;
    std::string name{};
    std::string save_folder{};
    uint64_t application_version = 0;
    std::vector<std::string> tags{};
    unsigned jobs = core_count();
    double timeout = default_timeout;
    bool json = false;                        // Prints progress as lines of JSON, and no summary.
    void (*say)(std::string_view) = nullptr;  // Gets each device's summary.

    // On each GPU of a target that is in one environment. False if a pipeline failed.
    bool run(const Target& target) const;
};

}  // namespace vkbake::runners
