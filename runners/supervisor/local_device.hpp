// A device of this machine, with a pool of workers for each environment of its target.
#pragma once

#include "runners/supervisor/device.hpp"
#include "runners/supervisor/worker_pool.hpp"

namespace vkbake::runners {

class LocalDevice final : public Device {
public:
    // One for each distinct device that the target matches. Throws, with Cause::no_device, if there is none.
    static std::vector<std::unique_ptr<LocalDevice>> find(const Target& target, const DeviceOptions& options);

    LocalDevice(FoundDevice found, std::shared_ptr<const Target> target, DeviceOptions options);
    ~LocalDevice() override;

    DeviceInfo open() override { return pool().opened().device; }
    void adopt_standby(std::unique_ptr<WorkerProcess> worker) override;

    // Each of the first four has a file of its own: bake.cpp, shipped_check.cpp, cache_merge.cpp and probe.cpp.
    JobResult run(const BakeJob& job, WorkStore& store) override;
    JobResult run(const VerifyJob& job, WorkStore& store) override;
    JobResult run(const MergeJob& job) override;
    ProbeJob::Reply run(const ProbeJob& job) override;
    LoadedCache run(const LoadCache& request) override { return pool().ask(request); }
    json::Value run(const ShowExecutables& request) override { return pool().ask(request); }

    const DeviceOptions& options() const { return options_; }
    const Target& target() const { return *target_; }
    // That of its first environment.
    WorkerPool& pool();
    // One for each, opened. Throws if one gives the device another identity, since no cache could then serve both.
    std::span<WorkerPool> pools();
    // In an environment that its target need not have, and with any plan.
    WorkerPool pool_in(const TargetEnvironment& environment, const PlanFile* with_plan) const;

    const DriverTraits& traits() { return pool().traits(); }
    // The fields that the device and its set-up decide.
    loader::Envelope envelope();

private:
    WorkerPool make_pool(WorkerPool::Place place, const PlanFile* with_plan,
                         std::unique_ptr<WorkerLink> first = nullptr) const;

    std::shared_ptr<const Target> target_;  // As it was written, in no environment.
    DeviceOptions options_;
    std::vector<TargetEnvironment> environments_;
    std::shared_ptr<const Target> in_first_environment_;
    std::unique_ptr<WorkerLink> lister_;  // The worker that found the device, if it can serve the first pool.
    std::vector<WorkerPool> pools_;
};

}  // namespace vkbake::runners
