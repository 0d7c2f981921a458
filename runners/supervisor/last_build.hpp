// What a target's last build was made from, so that --explain can say why something is built again.
#pragma once

#include "io/work_store.hpp"
#include "runners/supervisor/local_device.hpp"
#include "runners/supervisor/units.hpp"

namespace vkbake::runners {

// All that a unit's blob depends on besides its pipelines, by a name that a sentence can use.
using Context = std::map<std::string, std::string>;

// One for each of the device's environments. Each includes those before it, as its units do.
std::vector<Context> contexts_of(TargetDevice& device);
uint64_t hash_of(const Context& context);

class BuildHistory {
public:
    BuildHistory(WorkStore& store, const TargetDevice& device, Shard shard);

    // A line for each pipeline of these units.
    std::vector<std::string> explain(const Context& context, const std::vector<const Unit*>& stale) const;
    void record(const Context& context, const std::vector<Unit>& units);

private:
    WorkStore& store_;
    const plan::Plan& plan_;
    uint64_t key_;
};

}  // namespace vkbake::runners
