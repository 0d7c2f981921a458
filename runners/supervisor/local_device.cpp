#include "runners/supervisor/local_device.hpp"

#include <algorithm>
#include <utility>

#include "io/cache_file.hpp"
#include "io/format.hpp"
#include "io/parallel.hpp"
#include "runners/hosts/host_session.hpp"
#include "runners/targets/environments.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

[[noreturn]] void throw_no_device(const Target& target, std::string_view why) {
    throw Failure(concat(target.name, target.name.empty() ? "" : ": ", why, target.advice), Cause::no_device);
}

std::string device_line(const Value& description) {
    return concat(description["name"].text(), " (", hex(description["vendorID"].natural(), 4), ":",
                  hex(description["deviceID"].natural(), 4), ")");
}

}  // namespace

std::vector<TargetDevice> TargetDevice::find(const Target& target, const WorkerOptions& options) {
    if (target.host) return find_on_host(target, options);
    if (!target.missing.empty()) throw_no_device(target, target.missing);
    const auto written = std::make_shared<const Target>(target);
    std::shared_ptr<const Target> listing = written;
    std::unique_ptr<WorkerLink> worker;
    Value listed;
    try {
        if (!target.environments.empty()) listing = in_environment(written, target.environments, 0);
        worker = std::make_unique<WorkerLink>(listing->worker_launch(), options.timeout);
        listed = worker->call("list");
    } catch (const Failure& failure) {
        if (failure.cause() == Cause::interrupted) throw;
        throw_no_device(target,
                        concat(is_driver_fault(failure.cause()) ? "the driver did not start: " : "", failure.what()));
    }

    // Or a real GPU of this machine would be baked for under the board's name.
    if (target.is_board() && !listed["shim"].boolean())
        throw_no_device(target, "the shim did not load" + worker->last_words());

    std::vector<TargetDevice> devices;
    std::vector<std::string> seen;
    for (const Value& description : listed["devices"].items()) {
        // Mesa 26 ignores the request, and gives this machine's own GPU.
        if (target.is_null_device() && VK_API_VERSION_MAJOR(description["driverVersion"].natural()) >= 26)
            throw_no_device(target, "the driver gave " + device_line(description));
        seen.push_back(device_line(description));
        // Two boards of one model take the same file.
        const auto is_twin = [&](const TargetDevice& other) {
            return other.identity() == identity_from_json(description);
        };
        if (!target.device.matches(description) || std::ranges::any_of(devices, is_twin)) continue;
        TargetDevice device(written, options, description, listed["shim"].boolean());
        device.environments_ = environments_for(target, description);
        device.target_ = target.environments.empty() ? in_environment(written, device.environments_, 0) : listing;
        devices.push_back(std::move(device));
    }
    if (seen.empty()) throw_no_device(target, "no Vulkan device was found" + worker->last_words());
    if (devices.empty()) throw_no_device(target, "no device matches; there is " + join(seen, ", "));

    for (TargetDevice& device : devices) {
        const std::string& device_name = device.description_["name"].text();
        device.name_ = target.name.empty() ? device_name : target.name;
        if (!target.name.empty() && devices.size() > 1) device.name_ += "/" + device_name;
    }
    if (devices.front().target_ == listing) devices.front().spare_ = std::move(worker);
    return devices;
}

std::vector<TargetDevice> TargetDevice::find_on_host(const Target& target, const WorkerOptions& options) {
    const auto host = std::make_shared<HostSession>(target, options);
    std::vector<TargetDevice> devices;
    for (const Value& found : host->devices()) {
        TargetDevice device(std::make_shared<Target>(target), options, found["description"],
                            found["simulated"].boolean());
        device.name_ = found["name"].text();
        device.host_ = host;
        device.index_on_host_ = devices.size();
        devices.push_back(std::move(device));
    }
    return devices;
}

loader::Identity TargetDevice::identity() const {
    return identity_from_json(description_);
}

bool TargetDevice::is_simulated() const {
    if (host_) return is_simulated_;
    return target_->simulated || is_simulated_ || target_->names_a_simulator() ||
           loader::is_null_device(description_["name"].text());
}

TargetDevice TargetDevice::in(std::span<const TargetEnvironment> environments, size_t index) const {
    TargetDevice other(written_, options_, description_, is_simulated_);
    other.target_ = in_environment(written_, environments, index);
    other.environments_ = {environments[index]};
    other.name_ = concat(name_, " in ", other.environment().name());
    return other;
}

std::vector<TargetDevice*> TargetDevice::in_each_environment() {
    while (others_.size() + 1 < environments_.size()) others_.push_back(in(environments_, others_.size() + 1));
    std::vector<TargetDevice*> all = {this};
    for (TargetDevice& other : others_) all.push_back(&other);

    parallel_for(all.size(), core_count(), [&](size_t index, unsigned /*thread*/) {
        try {
            all[index]->facts();
        } catch (const Failure& failure) {
            if (index == 0 || failure.cause() == Cause::interrupted) throw;
            throw Failure(concat(all[index]->name_, ": ", failure.what()), failure.cause());
        }
    });
    for (const TargetDevice& other : others_) {
        const loader::Status same = loader::check_identity(other.identity(), identity());
        if (same.ok()) continue;
        throw Failure(concat("No cache can serve both the environments ", environment().name(), " and ",
                             other.environment().name(), ", since the second gives the device another identity: ",
                             same.sentence.view(), ". Make it a target of its own."),
                      Cause::check_failed);
    }
    return all;
}

const Value& TargetDevice::facts() {
    if (!facts_.is_null()) return facts_;
    if (!spare_ && !host_) spare_ = std::make_unique<WorkerLink>(target_->worker_launch(), options_.timeout);
    if (standby_) standby_->post("open", open_request());
    facts_ = host_ ? host_->call("facts", addressed(Value::object()))["facts"] : spare_->call("open", open_request());
    // A driver may answer differently once it knows the application's name.
    description_ = facts_["device"];
    return facts_;
}

loader::Envelope TargetDevice::envelope() {
    const auto digest = [parts = facts()["setup"].items()](size_t i) {
        return i < parts.size() ? parts[i].natural() : 0;
    };
    loader::Envelope envelope{
        .flags = is_simulated() ? VkbakeFileFlags{VKBAKE_FILE_SIMULATED_BIT} : 0,
        .identity = identity(),
        .setup = {digest(0), digest(1), digest(2), digest(3), digest(4), static_cast<uint32_t>(digest(5))}};
    loader::set_text(envelope.device_name, description_["name"].text());
    return envelope;
}

Value TargetDevice::ask(const char* name, Value request) {
    if (!host_) return take_worker()->call(name, std::move(request));
    if (request["path"].is_string()) request.set("path", host_->send_caches(request["path"].text()));
    return host_->call("ask", addressed(Value::object({{"question", name}, {"request", request}})))["answer"];
}

Value TargetDevice::addressed(Value request) const {
    request.add("device", index_on_host_);
    if (options_.plan) request.add("plan", host_->send_plan(*options_.plan));
    return request;
}

std::unique_ptr<WorkerLink> TargetDevice::start_worker() const {
    Value opened;
    return start_worker(worker_variables(), opened);
}

std::unique_ptr<WorkerLink> TargetDevice::start_worker(const EnvironmentChanges& ours, Value& opened) const {
    auto worker = std::make_unique<WorkerLink>(target_->worker_launch(ours), options_.timeout);
    opened = worker->call("open", open_request());
    return worker;
}

std::unique_ptr<WorkerLink> TargetDevice::take_worker() {
    facts();
    return spare_ ? std::move(spare_) : start_worker();
}

std::vector<RestartingWorker> TargetDevice::take_workers(unsigned count) {
    const RestartingWorker::Start start = [this] { return start_worker(); };
    std::vector<RestartingWorker> workers;
    facts();
    workers.emplace_back(start, std::move(spare_));
    while (workers.size() < count) workers.emplace_back(start, std::exchange(standby_, nullptr));
    return workers;
}

void TargetDevice::return_workers(std::vector<RestartingWorker> workers) {
    spare_ = workers.front().release();
    for (RestartingWorker& worker : workers) dismiss(worker.release());
}

void TargetDevice::dismiss(std::unique_ptr<WorkerLink> worker) {
    if (worker) leaving_.push_back(std::async([last = std::move(worker)]() mutable { last.reset(); }));
}

void TargetDevice::end_workers() {
    dismiss(std::move(standby_));
    for (TargetDevice& other : others_) dismiss(std::move(other.spare_));
    spare_.reset();
    for (TargetDevice& other : others_) other.end_workers();
    leaving_.clear();
}

std::unique_ptr<WorkerLink> TargetDevice::start_standby(const Target& target, double timeout) {
    if (target.host || !target.missing.empty()) return nullptr;
    try {
        auto worker = std::make_unique<WorkerLink>(target.worker_launch(), timeout);
        worker->post("list");
        return worker;
    } catch (const Failure&) {
        return nullptr;  // find() says why.
    }
}

void TargetDevice::set_standby(std::unique_ptr<WorkerLink> worker) {
    // It was started before the device, and so its first environment, was known.
    if (target_ == written_) standby_ = std::move(worker);
}

Value TargetDevice::open_request() const {
    return Value::object({{"device", description_},
                          {"plan", options_.plan ? Value(path_text(options_.plan->path())) : Value()},
                          {"validate", options_.validate},
                          {"also", options_.also}});
}

}  // namespace vkbake::runners
