// One device of one target, and the jobs that it can be given. It is on this machine (local_device.hpp), or behind ssh
// or adb (hosts/remote_device.hpp), where the same jobs run on a local device of the host's.
#pragma once

#include "io/plan_file.hpp"
#include "io/work_store.hpp"
#include "runners/report/probe_report.hpp"
#include "runners/supervisor/units.hpp"
#include "runners/supervisor/worker_link.hpp"

namespace vkbake::runners {

constexpr double default_timeout = 120;

struct DeviceOptions {
    double timeout = default_timeout;
    bool validates = false;
    std::string also{};           // A need to meet beyond the plan's.
    unsigned jobs = 0;            // 0 for one on each core of the device's machine.
    unsigned work_megabytes = 0;  // For a host's own store, as in WorkOptions.
    auto fields() { return std::tie(timeout, validates, also, jobs, work_megabytes); }
};

// A job that fails still tells what became of each pipeline.
struct JobResult {
    TargetReport report;
    std::optional<Cause> failure;
    auto fields() { return std::tie(report, failure); }

    static JobResult failed(std::string name, const Failure& failure) {
        return {{.name = std::move(name), .explanation = failure.what()}, failure.cause()};
    }
};

struct JobScope {
    std::vector<std::string> only;  // Globs of pipelines. Empty for all.
    bool is_strict = false;         // Whether an unsupported pipeline is a failure.
    bool lists_all = false;         // Otherwise the report has records only of pipelines in trouble.
    auto fields() { return std::tie(only, is_strict, lists_all); }
};

// Compiles the units that the store lacks, merges all, verifies, and publishes.
struct BakeJob {
    static constexpr const char* verb = "bake";
    using Reply = JobResult;
    JobScope scope;
    std::string output;
    Shard shard;
    uint64_t memory_limit = 0;
    bool verifies = true;
    bool explains = false;
    bool allows_partial = false;
    auto fields() {
        return std::tie(scope, output, shard.index, shard.count, memory_limit, verifies, explains, allows_partial);
    }
};

// Proves the cache that the loader picks.
struct VerifyJob {
    static constexpr const char* verb = "verify";
    using Reply = JobResult;
    JobScope scope;
    std::string path;  // A bundle, a cache file, or a folder of either.
    bool recompiles = false;
    auto fields() { return std::tie(scope, path, recompiles); }
};

// Joins cache files of the device's identity, and verifies the result if there is a plan. It throws if they cannot be.
struct MergeJob {
    static constexpr const char* verb = "merge";
    using Reply = JobResult;
    JobScope scope;
    std::vector<std::string> files;
    std::string output;
    std::string name;  // Empty for that of the first file.
    bool allows_partial = false;
    auto fields() { return std::tie(scope, files, output, name, allows_partial); }
};

// Needs no plan.
struct ProbeJob {
    static constexpr const char* verb = "probe";
    std::vector<SavedProbe> to_compare;  // From another machine. May be empty.
    auto fields() { return std::tie(to_compare); }

    struct Reply {
        ProbeReport report;
        SavedProbe saved;
        auto fields() { return std::tie(report, saved); }
    };
};

struct FoundDevice {
    std::string name;  // The target's, with the device's where that is needed to tell them apart.
    DeviceInfo info;
    bool is_simulated = false;
    auto fields() { return std::tie(name, info, is_simulated); }
};

class Device {
public:
    explicit Device(FoundDevice found) : found_(std::move(found)) {}
    Device(const Device&) = delete;
    Device& operator=(const Device&) = delete;
    virtual ~Device() = default;

    const FoundDevice& found() const { return found_; }
    const std::string& name() const { return found_.name; }
    const DeviceInfo& info() const { return found_.info; }

    // Before any job. Null for none.
    void set_plan(const PlanFile* plan) { plan_ = plan; }
    const PlanFile* plan() const { return plan_; }
    // Gives the device as the plan's application sees it, which may be under another UUID.
    virtual DeviceInfo open() = 0;
    // A worker of the same target that was started early, since much work is likely.
    virtual void adopt_standby(std::unique_ptr<WorkerProcess> /*worker*/) {}

    virtual JobResult run(const BakeJob& job, WorkStore& store) = 0;
    virtual JobResult run(const VerifyJob& job, WorkStore& store) = 0;
    virtual JobResult run(const MergeJob& job) = 0;
    virtual ProbeJob::Reply run(const ProbeJob& job) = 0;
    virtual LoadedCache run(const LoadCache& request) = 0;
    virtual json::Value run(const ShowExecutables& request) = 0;

private:
    FoundDevice found_;
    const PlanFile* plan_ = nullptr;
};

using Devices = std::vector<std::unique_ptr<Device>>;

}  // namespace vkbake::runners
