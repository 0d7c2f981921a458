#include "runners/supervisor/local_device.hpp"

#include <algorithm>

#include "io/format.hpp"
#include "io/parallel.hpp"
#include "runners/targets/environments.hpp"

namespace vkbake::runners {
namespace {

[[noreturn]] void throw_no_device(const Target& target, std::string_view why) {
    throw Failure(concat(why, target.advice), Cause::no_device);
}

std::vector<DeviceInfo> choose_devices(const Target& target, const std::vector<DeviceInfo>& listed) {
    std::vector<DeviceInfo> chosen;
    std::vector<std::string> seen;
    for (const DeviceInfo& device : listed) {
        // Mesa 26 ignores the request, and gives this machine's own GPU.
        if (target.is_null_device() && VK_API_VERSION_MAJOR(device.identity.driver_version) >= 26)
            throw_no_device(target, "the driver gave " + device.name_and_ids());
        seen.push_back(device.name_and_ids());
        // Two boards of one model take the same file.
        const bool is_twin = std::ranges::count(chosen, device.identity, &DeviceInfo::identity) > 0;
        if (target.device.matches(device.identity, device.name) && !is_twin) chosen.push_back(device);
    }
    if (chosen.empty()) throw_no_device(target, "no device matches; there is " + join(seen, ", "));
    return chosen;
}

}  // namespace

std::vector<std::unique_ptr<LocalDevice>> LocalDevice::find(const Target& target, const DeviceOptions& options) {
    if (!target.missing.empty()) throw_no_device(target, target.missing);
    const auto written = std::make_shared<const Target>(target);
    std::shared_ptr<const Target> listing = written;
    std::unique_ptr<WorkerProcess> worker;
    ListDevices::Reply listed;
    try {
        if (!target.environments.empty()) listing = in_environment(written, target.environments, 0);
        worker = std::make_unique<WorkerProcess>(listing->worker_launch(), options.timeout);
        listed = worker->call(ListDevices{});
    } catch (const Failure& failure) {
        if (failure.cause() == Cause::interrupted) throw;
        const char* start = is_driver_fault(failure.cause()) ? "the driver did not start: " : "";
        throw_no_device(target, concat(start, failure.what()));
    }
    // Or a real GPU of this machine would be baked for under the board's name.
    if (target.is_board() && !listed.runs_on_shim)
        throw_no_device(target, "the shim did not load" + worker->last_words());
    if (listed.devices.empty()) throw_no_device(target, "no Vulkan device was found" + worker->last_words());

    std::vector<std::unique_ptr<LocalDevice>> devices;
    const std::vector<DeviceInfo> chosen = choose_devices(target, listed.devices);
    for (const DeviceInfo& info : chosen) {
        FoundDevice found{target.name.empty() ? info.name : target.name, info};
        if (!target.name.empty() && chosen.size() > 1) found.name += "/" + info.name;
        found.is_simulated = listed.runs_on_shim || listing->simulated || listing->names_a_simulator() ||
                             loader::is_null_device(info.name);
        LocalDevice& device = *devices.emplace_back(std::make_unique<LocalDevice>(found, written, options));
        device.in_first_environment_ =
            target.environments.empty() ? in_environment(written, device.environments_, 0) : listing;
    }
    if (devices.front()->in_first_environment_ == listing) devices.front()->lister_ = std::move(worker);
    return devices;
}

LocalDevice::LocalDevice(FoundDevice found, std::shared_ptr<const Target> target, DeviceOptions options)
    : Device(std::move(found)),
      target_(std::move(target)),
      options_(std::move(options)),
      environments_(environments_for(*target_, info().identity)) {
    if (options_.jobs == 0) options_.jobs = core_count();
    pools_.reserve(environments_.size());  // So that none ever moves.
}

// So that the workers of all environments end at once.
LocalDevice::~LocalDevice() {
    for (size_t index = 1; index < pools_.size(); ++index) pools_[index].dismiss_all();
}

void LocalDevice::adopt_standby(std::unique_ptr<WorkerProcess> worker) {
    // It was started before the device, and so its first environment, was known.
    if (in_first_environment_ == target_) pool().adopt_standby(std::move(worker));
}

WorkerPool& LocalDevice::pool() {
    if (pools_.empty())
        pools_.push_back(make_pool({name(), environments_.front(), in_first_environment_}, plan(), std::move(lister_)));
    return pools_.front();
}

std::span<WorkerPool> LocalDevice::pools() {
    WorkerPool& first = pool();
    for (size_t index = pools_.size(); index < environments_.size(); ++index) {
        const TargetEnvironment& environment = environments_[index];
        const std::string pool_name = concat(name(), " in ", environment.name());
        pools_.push_back(make_pool({pool_name, environment, in_environment(target_, environments_, index)}, plan()));
    }
    parallel_for(pools_.size(), core_count(), [&](size_t index, unsigned /*thread*/) {
        try {
            pools_[index].opened();
        } catch (const Failure& failure) {
            if (index == 0 || failure.cause() == Cause::interrupted) throw;
            throw Failure(concat(pools_[index].name(), ": ", failure.what()), failure.cause());
        }
    });
    for (WorkerPool& other : pools_) {
        const loader::Status same = loader::check_identity(other.opened().device.identity, open().identity);
        if (same.ok()) continue;
        throw Failure(concat("No cache can serve both the environments ", first.environment().name(), " and ",
                             other.environment().name(), ", since the second gives the device another identity: ",
                             same.sentence.view(), ". Make it a target of its own."),
                      Cause::check_failed);
    }
    return pools_;
}

WorkerPool LocalDevice::pool_in(const TargetEnvironment& environment, const PlanFile* with_plan) const {
    return make_pool({name(), environment, in_environment(target_, {&environment, 1}, 0)}, with_plan);
}

WorkerPool LocalDevice::make_pool(WorkerPool::Place place, const PlanFile* with_plan,
                                  std::unique_ptr<WorkerLink> first) const {
    const auto launch = [target = place.target, timeout = options_.timeout](const EnvironmentChanges& ours) {
        return std::make_unique<WorkerProcess>(target->worker_launch(ours), timeout);
    };
    const OpenDevice request{info(), with_plan ? path_text(with_plan->path()) : "", options_.validates, options_.also};
    return {std::move(place), launch, request, std::move(first)};
}

loader::Envelope LocalDevice::envelope() {
    const OpenedDevice& opened = pool().opened();
    loader::Envelope made{.flags = found().is_simulated ? VkbakeFileFlags{VKBAKE_FILE_SIMULATED_BIT} : 0,
                          .identity = opened.device.identity,
                          .setup = opened.digest};
    loader::set_text(made.device_name, opened.device.name);
    return made;
}

}  // namespace vkbake::runners
