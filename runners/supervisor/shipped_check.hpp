// What `verify` does on one device: proves the cache that the loader picks there.
#pragma once

#include "io/work_store.hpp"
#include "runners/supervisor/outcome.hpp"

namespace vkbake::runners {

struct ShippedCheck {
    std::string path;  // A bundle, a cache file, or a folder of either.
    std::vector<std::string> only;
    unsigned jobs = 1;
    bool recompiles = false;

    void run(TargetDevice& device, WorkStore& store, TargetOutcome& outcome) const;
};

}  // namespace vkbake::runners
