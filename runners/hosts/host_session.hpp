// Our end of the runner on a host, for one target and one command.
#pragma once

#include "runners/hosts/connection.hpp"
#include "runners/supervisor/local_device.hpp"

namespace vkbake::runners {

class HostSession {
public:
    // Connects, starts the runner, and has it look for the target's devices.
    HostSession(const Target& target, const WorkerOptions& options);
    HostSession(const HostSession&) = delete;
    HostSession& operator=(const HostSession&) = delete;
    ~HostSession();

    // Each has a "name", a "description", and whether it is "simulated".
    std::span<const json::Value> devices() const { return found_["devices"].items(); }

    // In the reply, a file that was sent has its path on this machine. One that tells of a failure is thrown, after
    // `keep` has seen it.
    json::Value call(const char* name, json::Value request, const std::function<void(const json::Value&)>& keep = {});

    // These give the path on the device. Bytes that the device has had before, or has made, do not travel.
    std::string send_plan(const PlanFile& plan);
    // A folder goes with the files that the loader would look at.
    std::string send_caches(const std::string& path);
    // A folder that stands for that of `file`, and has that one alone, if it exists.
    std::string send_output(const fs::path& file);
    // Replaces `file` with its like in that folder.
    void fetch(const std::string& folder, const fs::path& file);

private:
    void end();
    Message exchange(const char* name, json::Value request, std::optional<std::string_view> file = {});
    void check_reply(const json::Value& reply) const;
    [[noreturn]] void throw_named(const Failure& failure) const;
    std::string new_folder();
    void send(std::string_view bytes, const std::string& path);
    std::string localized(std::string text) const;
    json::Value localized(const json::Value& value) const;

    const Target& target_;
    std::optional<Connection> connection_;
    bool is_idle_ = false;
    json::Value found_;
    std::string plan_;
    unsigned folder_count_ = 0;
    std::vector<std::pair<std::string, std::string>> paths_;  // There, and here.
};

}  // namespace vkbake::runners
