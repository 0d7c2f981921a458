// One device of one target in one of its environments, and the workers that serve it.
#pragma once

#include <future>

#include "io/plan_file.hpp"
#include "runners/supervisor/worker_link.hpp"
#include "runners/targets/target.hpp"
#include "runtime/loader/envelope.hpp"

namespace vkbake::runners {

constexpr double default_timeout = 120;

class HostSession;

// What a host takes from the options for this machine's work.
struct HostOptions {
    unsigned jobs = 0;            // 0 for one on each of its cores.
    unsigned work_megabytes = 0;  // As in WorkOptions.
};

struct WorkerOptions {
    const PlanFile* plan = nullptr;
    double timeout = default_timeout;
    bool validate = false;
    std::string also;  // A need to meet beyond the plan's.
    HostOptions host{};
};

class TargetDevice {
public:
    // One for each distinct device that the target matches, in its first environment.
    // Throws, with Cause::no_device, if there is none.
    static std::vector<TargetDevice> find(const Target& target, const WorkerOptions& options);
    // For one that was found before there was a plan. Before facts().
    void set_plan(const PlanFile& plan) { options_.plan = &plan; }

    // The target's name, with the device's where that is needed to tell them apart.
    const std::string& name() const { return name_; }
    const Target& target() const { return *target_; }
    const WorkerOptions& options() const { return options_; }
    // Its entry in a worker's list.
    const json::Value& description() const { return description_; }
    loader::Identity identity() const;
    bool is_simulated() const;

    const TargetEnvironment& environment() const { return environments_.front(); }
    // This device in each environment of its target, with this one first. Not for a host, which does that itself.
    // Throws if one of them gives it another identity, since no cache could then serve both.
    std::vector<TargetDevice*> in_each_environment();
    // The same device in an environment that its target does not have.
    TargetDevice in(const TargetEnvironment& environment) const { return in({&environment, 1}, 0); }

    // The reply to "open". The first call opens the device, in the worker that take_worker gives next.
    const json::Value& facts();
    // The fields that the device and its set-up decide.
    loader::Envelope envelope();

    // One request to a worker. Its "path", if it has one, is on this machine.
    json::Value ask(const char* name, json::Value request);

    // Null for a device of this machine, which alone has the workers below.
    HostSession* host() const { return host_.get(); }
    // The request with what a host needs to find this device and its plan.
    json::Value addressed(json::Value request) const;

    // A new process with the device open. From any thread, once facts() has been called.
    std::unique_ptr<WorkerLink> start_worker() const;
    // The same with these in place of worker_variables(). `opened` gets its reply to "open".
    std::unique_ptr<WorkerLink> start_worker(const EnvironmentChanges& ours, json::Value& opened) const;
    // Like start_worker, but it may have done other work before.
    std::unique_ptr<WorkerLink> take_worker();
    void keep_worker(std::unique_ptr<WorkerLink> worker) { spare_ = std::move(worker); }
    // For work on several threads: the one that was kept, then the standby, and the rest as they are needed.
    std::vector<RestartingWorker> take_workers(unsigned count);
    // Keeps the first, and dismisses the rest.
    void return_workers(std::vector<RestartingWorker> workers);
    // Ends it in the background, since a process with a driver takes milliseconds to go.
    void dismiss(std::unique_ptr<WorkerLink> worker);
    // In every environment: ends those that are kept, and waits for all that were dismissed.
    void end_workers();

    // A process that loads the driver while the first worker does, when much work is likely. Null for a host.
    static std::unique_ptr<WorkerLink> start_standby(const Target& target, double timeout);
    // Before facts().
    void set_standby(std::unique_ptr<WorkerLink> worker);

private:
    TargetDevice(std::shared_ptr<const Target> target, WorkerOptions options, json::Value description,
                 bool is_simulated)
        : written_(target),
          target_(std::move(target)),
          options_(std::move(options)),
          description_(std::move(description)),
          is_simulated_(is_simulated) {}

    TargetDevice in(std::span<const TargetEnvironment> environments, size_t index) const;
    static std::vector<TargetDevice> find_on_host(const Target& target, const WorkerOptions& options);
    json::Value open_request() const;

    std::shared_ptr<const Target> written_;           // The target in no environment,
    std::shared_ptr<const Target> target_;            // and in this device's own,
    std::vector<TargetEnvironment> environments_{1};  // which is the first of these.
    std::vector<TargetDevice> others_;
    WorkerOptions options_;
    json::Value description_;
    bool is_simulated_;  // By what its worker or its host has said.
    std::string name_;
    json::Value facts_;
    std::unique_ptr<WorkerLink> spare_;
    std::unique_ptr<WorkerLink> standby_;
    std::vector<std::future<void>> leaving_;
    std::shared_ptr<HostSession> host_;
    size_t index_on_host_ = 0;
};

}  // namespace vkbake::runners
