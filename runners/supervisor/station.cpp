#include "runners/supervisor/station.hpp"

#include <algorithm>

#include "io/cache_file.hpp"
#include "io/wording.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

[[noreturn]] void throw_no_device(const Target& target, std::string_view why) {
    throw Failure(concat(target.name, target.name.empty() ? "" : ": ", why), ExitCode::no_device);
}

std::string device_line(const Value& device) {
    return concat(device["name"].text(), " (", hex(device["vendorID"].natural(), 4), ":",
                  hex(device["deviceID"].natural(), 4), ")");
}

}  // namespace

std::vector<Station> Station::find(const Target& target, const WorkerOptions& options) {
    if (!target.missing.empty()) throw_no_device(target, target.missing);
    std::unique_ptr<WorkerLink> worker;
    Value devices;
    try {
        worker = std::make_unique<WorkerLink>(target, options.timeout);
        devices = worker->call("list")["devices"];
    } catch (const Failure& failure) {
        if (failure.code() == ExitCode::interrupted) throw;
        throw_no_device(target,
                        concat(failure.code() == ExitCode::failed ? "the driver did not start: " : "", failure.what()));
    }

    std::vector<Station> stations;
    std::vector<std::string> seen;
    for (const Value& device : devices.items()) {
        seen.push_back(device_line(device));
        // Two boards of one model take the same file.
        const auto is_twin = [&](const Station& other) { return other.identity() == identity_from_json(device); };
        if (!target.device.matches(device) || std::ranges::any_of(stations, is_twin)) continue;
        stations.push_back(Station(target, options, device));
    }
    if (seen.empty()) throw_no_device(target, "no Vulkan device was found");
    if (stations.empty()) throw_no_device(target, "no device matches; there is " + join(seen, ", "));

    for (Station& station : stations) {
        const std::string& device_name = station.device_["name"].text();
        station.name_ = target.name.empty() ? device_name : target.name;
        if (!target.name.empty() && stations.size() > 1) station.name_ += "/" + device_name;
    }
    stations.front().spare_ = std::move(worker);
    return stations;
}

loader::Identity Station::identity() const {
    return identity_from_json(device_);
}

const Value& Station::facts() {
    if (!facts_.is_null()) return facts_;
    if (!spare_) spare_ = std::make_unique<WorkerLink>(*target_, options_.timeout);
    facts_ = open(*spare_);
    // A driver may answer differently once it knows the application's name.
    device_ = facts_["device"];
    return facts_;
}

loader::Envelope Station::envelope() {
    // An older runner sends only the first four.
    const auto digest = [parts = facts()["setup"].items()](size_t i) {
        return i < parts.size() ? parts[i].natural() : 0;
    };
    loader::Envelope envelope{
        .flags = target_->is_simulated() ? VkbakeFileFlags{VKBAKE_FILE_SIMULATED_BIT} : 0,
        .identity = identity(),
        .setup = {digest(0), digest(1), digest(2), digest(3), digest(4), static_cast<uint32_t>(digest(5))}};
    loader::set_text(envelope.device_name, device_["name"].text());
    return envelope;
}

std::unique_ptr<WorkerLink> Station::start_worker() const {
    auto worker = std::make_unique<WorkerLink>(*target_, options_.timeout);
    open(*worker);
    return worker;
}

std::unique_ptr<WorkerLink> Station::take_worker() {
    facts();
    return spare_ ? std::move(spare_) : start_worker();
}

Value Station::open(WorkerLink& worker) const {
    return worker.call("open",
                       Value::object({{"device", device_},
                                      {"plan", options_.plan ? Value(path_text(options_.plan->path())) : Value()},
                                      {"validate", options_.validate},
                                      {"also", options_.also}}));
}

Value Seat::call(const char* name, Value request) {
    try {
        if (!worker_) worker_ = start_();
    } catch (const WorkerLost& lost) {
        throw Failure(lost.what(), lost.code());
    }
    try {
        return worker_->call(name, request);
    } catch (const WorkerLost& lost) {
        worker_.reset();
        if (lost.pipeline() || request["careful"].boolean()) throw;
    }
    request.add("careful", true);
    return call(name, std::move(request));
}

}  // namespace vkbake::runners
