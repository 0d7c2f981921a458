// What the runner on a host can be asked. Paths are the host's. The runner first sends a greeting.
#pragma once

#include "runners/supervisor/device.hpp"
#include "runners/targets/target.hpp"

namespace vkbake::runners {

// From a runner whose own file has this hash.
inline json::Value greeting(uint64_t runner_hash) {
    return json::Value::object({{"protocol", protocol_version}, {"runner", runner_hash}});
}

// All of a target that its file says, but for how to reach the host.
struct SentTarget : Target {
    std::string root_text{};
    std::vector<std::string> manifest_texts{};

    auto fields() {
        return std::tie(name, built_in, manifest_texts, root_text, environment, environments, launcher,
                        device.vendor_id, device.device_id, device.driver_id, device.name, simulated, exclude);
    }
};

struct FindDevices {
    static constexpr const char* verb = "find";
    SentTarget target;
    DeviceOptions options;
    auto fields() { return std::tie(target, options); }

    struct Reply {
        std::string folder;  // For this command's files.
        std::vector<FoundDevice> devices;
        auto fields() { return std::tie(folder, devices); }
    };
};

struct CreateFolder {
    static constexpr const char* verb = "folder";
    using Reply = Nothing;
    std::string path;
    auto fields() { return std::tie(path); }
};

// Whether the file is there now. If the host has never had these bytes, the request is sent again with them.
struct PlaceFile {
    static constexpr const char* verb = "place";
    using Reply = bool;
    std::string path;
    uint64_t hash = 0;
    auto fields() { return std::tie(path, hash); }
};

// The reply comes with the file, unless that has this hash.
struct FetchFile {
    static constexpr const char* verb = "fetch";
    using Reply = Nothing;
    std::string path;
    std::optional<uint64_t> unless{};
    auto fields() { return std::tie(path, unless); }
};

// Device::open.
struct Identify {
    static constexpr const char* verb = "identify";
    using Reply = DeviceInfo;
};

// A job for the device with this place in the list.
template <class Job>
struct OnDevice {
    static constexpr const char* verb = Job::verb;
    using Reply = typename Job::Reply;
    size_t device = 0;
    std::string plan;  // May be empty.
    Job job;
    auto fields() { return std::tie(device, plan, job); }
};

// Trimming the work store may take a while, and the reply says that it is done. The runner then exits.
struct EndSession {
    static constexpr const char* verb = "end";
    using Reply = Nothing;
};

}  // namespace vkbake::runners
