#include "runners/supervisor/target_device.hpp"

#include <algorithm>
#include <utility>

#include "io/cache_file.hpp"
#include "io/format.hpp"
#include "runners/supervisor/hosts/host_session.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

[[noreturn]] void throw_no_device(const Target& target, std::string_view why) {
    throw Failure(concat(target.name, target.name.empty() ? "" : ": ", why, target.advice), ExitCode::no_device);
}

std::string device_line(const Value& description) {
    return concat(description["name"].text(), " (", hex(description["vendorID"].natural(), 4), ":",
                  hex(description["deviceID"].natural(), 4), ")");
}

}  // namespace

std::vector<TargetDevice> TargetDevice::find(const Target& target, const WorkerOptions& options) {
    if (target.host) return find_on_host(target, options);
    if (!target.missing.empty()) throw_no_device(target, target.missing);
    std::unique_ptr<WorkerLink> worker;
    Value listed;
    try {
        worker = std::make_unique<WorkerLink>(target.worker_launch(), options.timeout);
        listed = worker->call("list");
    } catch (const Failure& failure) {
        if (failure.code() == ExitCode::interrupted) throw;
        throw_no_device(target,
                        concat(failure.code() == ExitCode::failed ? "the driver did not start: " : "", failure.what()));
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
        devices.push_back(TargetDevice(target, options, description, listed["shim"].boolean()));
    }
    if (seen.empty()) throw_no_device(target, "no Vulkan device was found" + worker->last_words());
    if (devices.empty()) throw_no_device(target, "no device matches; there is " + join(seen, ", "));

    for (TargetDevice& device : devices) {
        const std::string& device_name = device.description_["name"].text();
        device.name_ = target.name.empty() ? device_name : target.name;
        if (!target.name.empty() && devices.size() > 1) device.name_ += "/" + device_name;
    }
    devices.front().spare_ = std::move(worker);
    return devices;
}

std::vector<TargetDevice> TargetDevice::find_on_host(const Target& target, const WorkerOptions& options) {
    const auto host = std::make_shared<HostSession>(target, options);
    std::vector<TargetDevice> devices;
    for (const Value& found : host->devices()) {
        TargetDevice device(target, options, found["description"], found["simulated"].boolean());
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
    spare_.reset();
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

Value TargetDevice::open_request() const {
    return Value::object({{"device", description_},
                          {"plan", options_.plan ? Value(path_text(options_.plan->path())) : Value()},
                          {"validate", options_.validate},
                          {"also", options_.also}});
}

}  // namespace vkbake::runners
