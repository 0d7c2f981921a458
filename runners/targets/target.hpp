// A target says how to reach a driver and which of its devices to use.
#pragma once

#include "io/json.hpp"
#include "io/system.hpp"
#include "runners/targets/host.hpp"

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

// All that vkbake sets for a worker and a player does not have. Verification ends with a sample that has none of them.
EnvironmentChanges worker_variables();
constexpr const char* implicit_layers_variable = "VK_LOADER_LAYERS_DISABLE";

struct Target {
    std::string name;                 // Empty for this machine's own devices.
    std::string built_in;             // Such as "lavapipe" or "sim:vangogh".
    std::vector<fs::path> manifests;  // Of a driver that is not built in.
    fs::path root;                    // Absolute, or empty for this machine's own libraries.
    EnvironmentChanges environment;
    std::vector<std::string> launcher;
    fs::path runner;            // Empty for the one beside this program.
    std::string program_place;  // Where a file names the launcher, or else the runner.
    DeviceChoice device;
    bool simulated = false;
    std::vector<std::string> exclude;  // Globs of pipelines that this driver must not be given.
    // With one, all paths but the runner's are the host's own, as they were written, and the driver is set up there.
    std::optional<Host> host;

    // set_up_driver adds these, and more of the environment.
    std::vector<std::string> linker;  // The root's own, with its options.
    std::shared_ptr<TemporaryFolder>
        generated;        // Stand-ins for those of the root's files that cannot serve as they are.
    std::string missing;  // Why this machine cannot have the target, if that is known already.
    std::string advice;   // For the end of the message, if the driver gives no device.

    // As its root, if it has none. For a board, an empty `folder` stands for $VKBAKE_SIM_ROOT.
    void take_root(const std::string& folder);

    bool is_board() const;
    bool is_null_device() const;
    fs::path runner_file() const;
    Launch worker_launch(const EnvironmentChanges& ours = worker_variables()) const;
    // The variables of a worker that are known to change what a driver compiles. No such list is complete.
    Environment driver_variables() const;
    // A hash of all the variables, the command, and the configuration files that drivers are known to read.
    uint64_t surroundings() const;
    bool names_a_simulator() const;
};

}  // namespace vkbake::runners
