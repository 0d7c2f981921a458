// A target says how to reach a driver and which of its devices to use.
#pragma once

#include "io/json.hpp"
#include "io/system.hpp"

namespace vkbake::runners {

// The parts that one target's build can be split into.
constexpr uint32_t most_shards = 10'000;

// Empty matches every device.
struct DeviceChoice {
    std::optional<uint64_t> vendor_id;
    std::optional<uint64_t> device_id;
    std::optional<uint64_t> driver_id;
    std::string name;  // Part of the device's name, in any letter case.

    // `device` is an entry of a worker's list.
    bool matches(const json::Value& device) const;
};

struct Target {
    std::string name;  // Empty for this machine's own devices.
    EnvironmentChanges environment;
    std::vector<std::string> launcher;
    fs::path runner;            // Empty for the one beside this program.
    std::string program_place;  // Where a file names the launcher, or else the runner.
    DeviceChoice device;
    bool simulated = false;
    std::vector<std::string> exclude;  // Globs of pipelines that this driver must not be given.
    std::string missing;               // Why this machine cannot have the target, if that is known already.

    // How to start a worker: with implicit layers and the driver's own disk cache off.
    Launch worker_launch() const;
    // The variables of a worker that may change what the driver compiles.
    Environment driver_variables() const;
    bool is_simulated() const;
};

// Turns off the disk caches that drivers keep for themselves, which would pass for hits.
EnvironmentChanges without_driver_caches();

}  // namespace vkbake::runners
