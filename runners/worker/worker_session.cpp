#include "runners/worker/worker_session.hpp"

#include <algorithm>
#include <utility>

#include "io/cache_file.hpp"
#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/system.hpp"
#include "io/terminal.hpp"
#include "runners/worker/executables.hpp"
#include "runtime/loader/session.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

constexpr size_t dependencies_kept_for = 128;  // Pipelines.

void require(const loader::Status& status) {
    if (!status.ok()) throw Failure(status.sentence.c_str(), Cause::driver_error);
}

// By IDs, since the order of devices changes between processes.
VkPhysicalDevice find_device(const Instance& instance, const Value& wanted) {
    for (VkPhysicalDevice device : instance.devices()) {
        const Value facts = instance.describe(device);
        const auto same = [&](const char* key) { return facts[key] == wanted[key]; };
        if (same("vendorID") && same("deviceID") && same("driverID") && same("driverVersion")) return device;
    }
    throw Failure(concat("the device ", wanted["name"].text(), " has gone"), Cause::no_device);
}

// It takes an instance of its own, since the one that bakes depends on the choice.
plan::SetupChoice choose_setup_for(const plan::Plan& plan, const Value& wanted) {
    if (plan.setups().size() == 1) return {};
    const Instance instance(*std::ranges::max_element(plan.setups(), {}, &plan::Setup::api_version), false);
    const auto queries = plan::PhysicalDevice::load(Instance::get_proc(), instance.handle(), instance.api_version(),
                                                    find_device(instance, wanted));
    return plan::choose_setup(plan.setups(), plan::Gpu::of(wanted["name"].text(), identity_from_json(wanted)),
                              plan::Capabilities::offered_by(queries, instance.api_version()));
}

}  // namespace

Value WorkerSession::list(const Value& /*request*/) {
    // It is kept, or the driver would be unloaded and then loaded again.
    const Instance& instance = listing_.emplace(setup_, false);
    Value devices = Value::array();
    for (VkPhysicalDevice device : instance.devices()) devices.push(instance.describe(device));
    return Value::object({{"devices", devices}, {"shim", runs_on_drm_shim()}});
}

Value WorkerSession::open(const Value& request) {
    plan::SetupChoice choice;
    if (request["plan"].is_string()) {
        choice = choose_setup_for(plan_.emplace(path_from(request["plan"].text())), request["device"]);
        setup_ = plan_->setups()[choice.index];
    }
    Instance& instance = instance_.emplace(setup_, request["validate"].boolean());
    VkPhysicalDevice physical = find_device(instance, request["device"]);
    const auto check_validation = [&] {
        if (const std::string errors = instance.take_errors(); !errors.empty())
            throw Failure(errors, Cause::driver_error);
    };
    try {
        device_.emplace(instance, physical, setup_, request["also"].text());
    } catch (const Failure&) {
        check_validation();
        throw;
    }
    const Value facts = instance.describe(physical);
    identity_ = identity_from_json(facts);
    device_name_ = facts["name"].text();
    judge_.emplace(device_->driver(), device_->device().signals() | plan::growth);
    empty_size_ = new_cache().size();
    check_validation();

    application_ = setup_.application_info();
    const loader::SetupDigest digest = loader::read_setup(&application_, &device_->create_info()).digest;
    return Value::object({{"device", facts},
                          {"layers", Value::array_of(Instance::active_layers(physical))},
                          {"setup", Value::array({digest.application, digest.robustness, digest.features,
                                                  digest.extensions, digest.key_features, digest.key_feature_count})},
                          {"features", Value::array_of(device_->enabled().features)},
                          {"extensions", Value::array_of(device_->enabled().extensions)},
                          {"lacking", Value::array_of(device_->lacking())},
                          {"emptySize", empty_size_},
                          {"chosen", choice.index},
                          {"isGuess", choice.is_guess}});
}

Value WorkerSession::support(const Value& /*request*/) {
    plan::UnmetNeeds needs;
    Value unsupported = Value::array();
    for (uint32_t index = 0; index < plan_->pipeline_count(); ++index) {
        const std::string& unmet = needs.first(device_->enabled(), plan_->pipeline(index).needs);
        if (!unmet.empty()) unsupported.push(Value::array({index, unmet}));
    }
    return Value::object({{"unsupported", unsupported}});
}

Value WorkerSession::compile(const Value& request) {
    const bool has_base = request["base"].is_string();
    CacheFile base(path_from(request["base"].text()));
    if (has_base && !base.load().ok()) return Value::object({{"lacksBase", true}});
    const loader::DriverCache cache = new_cache(base.blob());

    // Asking for its size costs as much as reading the cache, so a large one is asked only at the end.
    const size_t base_size = has_base ? cache.size() : 0;
    size_t size = base_size;
    const auto note_growth = [&](Value& result) {
        if (!has_base || request["alone"].boolean()) return;
        const size_t before = std::exchange(size, cache.size());
        result.add("wasInBase", !loader::has_grown(before, size));
    };
    const Value results = create_all(request, {}, cache.handle(), note_growth);
    Value reply = Value::object({{"results", results}});
    const auto has_failed = [](const Value& result) { return result["error"].is_string(); };
    // A new cache that is not empty means one blob for the whole process, which cannot be split into units.
    if (!request["alone"].boolean() && new_cache().size() > empty_size_) {
        reply.add("sharesBlob", true);
    } else if (std::ranges::none_of(results.items(), has_failed)) {
        // SwiftShader's blob gains a header each time it is loaded, and would no longer look empty.
        const bool is_unchanged = has_base && !loader::has_grown(base_size, cache.size());
        const std::string& file = request["file"].text();
        reply.add("size", is_unchanged ? write_blob(base.blob(), file) : write_cache(cache, file));
    }
    reply.add("memory", private_memory());
    return reply;
}

Value WorkerSession::merge(const Value& request) {
    loader::DriverCache merged;
    Value damaged = Value::array();
    size_t largest = 0;
    const auto inputs = request["inputs"].items();
    for (size_t index = 0; index < inputs.size(); ++index) {
        if (index % 1024 == 0) announce_({});
        loader::DriverCache part;
        size_t size = 0;
        if (const loader::Status status = load_part(inputs[index].text(), part, size); !status.ok()) {
            damaged.push(Value::array({index, status.sentence.c_str()}));
            continue;
        }
        largest = std::max(largest, size);
        require(merged.absorb(std::move(part)));
    }
    if (!damaged.items().empty()) return Value::object({{"damaged", damaged}});
    if (!merged.handle()) merged = new_cache();
    return Value::object({{"size", write_cache(merged, request["file"].text())}, {"largestInput", largest}});
}

VkbakeOpenInfo WorkerSession::open_info_for(const Value& request) {
    VkbakeOpenInfo info =
        open_info(Instance::get_proc(), instance_->handle(), device_->physical(), device_->device().handle);
    info.pPath = request["path"].text().c_str();
    info.pName = request["name"].is_string() ? request["name"].text().c_str() : nullptr;
    if (plan_) {
        info.pApplicationInfo = &application_;
        info.pDeviceCreateInfo = &device_->create_info();
    }
    return info;
}

Value WorkerSession::load(const Value& request) {
    VkbakeOpenInfo info = open_info_for(request);
    info.flags = request["examineAll"].boolean() ? VKBAKE_OPEN_EXAMINE_ALL_BIT : 0;
    info.maxCacheSize = request["anySize"].boolean() ? UINT64_MAX : 0;
    loaded_ = Cache(info);

    const VkbakeReport& report = loaded_.report();
    Value rejected = Value::array();
    for (uint32_t i = 0; const VkbakeRejection* rejection = loaded_.rejection(i); ++i) {
        rejected.push(Value::object({{"file", rejection->pFile},
                                     {"reason", vkbakeResultName(rejection->reason)},
                                     {"message", rejection->pMessage}}));
    }
    const loader::Session& session = *loaded_.get();
    const loader::KeyDifferences in_keys =
        loader::key_differences(session.shipped_envelope.setup, session.saved_envelope.setup);
    return Value::object({{"file", report.pShippedFile ? Value(report.pShippedFile) : Value()},
                          {"entry", report.pShippedEntry ? Value(report.pShippedEntry) : Value()},
                          {"planHash", report.shippedPlanHash},
                          {"flags", report.shippedFlags},
                          {"setupDifferences", loader::setup_difference_text(report.setupDifferences).c_str()},
                          {"keyDifferences", in_keys.c_str()},
                          {"rejected", rejected}});
}

Value WorkerSession::control(const Value& request) {
    const auto control = [&](const plan::Subject& subject, VkPipelineCache /*cache*/) {
        return judge_->control(subject);
    };
    create_all(request, {.judge = control}, VK_NULL_HANDLE);
    Value signals = Value::array();
    for (size_t kind = 0; kind < plan::pipeline_kind_names.size(); ++kind)
        signals.push(judge_->trusted(static_cast<plan::PipelineKind>(kind)));
    return Value::object({{"signals", signals}});
}

Value WorkerSession::probe(const Value& request) {
    for (uint8_t kind = 0; const Value& signals : request["signals"].items())
        judge_->trust(static_cast<plan::PipelineKind>(kind++), static_cast<plan::Signals>(signals.natural()));
    const auto witnesses = static_cast<plan::Signals>(request["witnesses"].natural());
    // A library may first be created for a link, and is in the cache from then on whatever the file held.
    const auto note_miss = [&](plan::Key key, const std::function<plan::Creation()>& create_it) {
        const plan::Creation creation = create_it();
        if (creation.hit == false) missed_.insert(key);
        return creation;
    };
    const auto judge = [&](const plan::Subject& subject, VkPipelineCache cache) {
        return judge_->create(subject, cache, witnesses);
    };
    return Value::object({{"results", create_all(request, {.around = note_miss, .judge = judge}, loaded_.handle())}});
}

Value WorkerSession::recheck(const Value& request) {
    loader::DriverCache part;
    size_t stored_size = 0;
    if (!load_part(request["file"].text(), part, stored_size).ok()) return Value::object({{"lacks", false}});
    const size_t size = part.size();
    create_all(request, {}, part.handle());
    return Value::object({{"lacks", loader::has_grown(size, part.size())}});
}

Value WorkerSession::show(const Value& request) {
    if (!device_->enabled().has("pipelineExecutableInfo")) {
        throw Failure("the driver lacks VK_KHR_pipeline_executable_properties", Cause::no_device);
    }
    constexpr VkPipelineCreateFlags capture =
        VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR | VK_PIPELINE_CREATE_CAPTURE_INTERNAL_REPRESENTATIONS_BIT_KHR;
    plan::ObjectFactory factory(*plan_, device_->device(), {.extra_flags = capture});
    const plan::Creation creation = factory.create_pipeline(key_of(request["pipeline"]), VK_NULL_HANDLE);
    require(creation.status);
    const Value executables = describe_executables(device_->device().handle, creation.pipeline);
    factory.destroy_pipeline(creation.pipeline);
    return Value::object({{"executables", executables}});
}

Value WorkerSession::warm(const Value& request) {
    VkbakeOpenInfo info = open_info_for(request);
    info.pSaveFolder = request["save"].text().c_str();
    info.applicationVersion = request["applicationVersion"].natural();
    if (!warming_) warming_.emplace(info);
    std::vector<const char*> tags;
    for (const Value& tag : request["tags"].items()) tags.push_back(tag.text().c_str());
    warming_->start(tags, static_cast<uint32_t>(request["threads"].natural()));
    return warming_->progress(0);
}

Value WorkerSession::warmed(const Value& /*request*/) {
    constexpr int milliseconds = 200;
    return warming_->progress(milliseconds);
}

Value WorkerSession::close(const Value& /*request*/) {
    warming_.reset();
    loaded_.close();
    judge_.reset();
    device_.reset();
    instance_.reset();  // Mesa finishes writing its own cache here.
    return Value::object();
}

Value WorkerSession::create(plan::ObjectFactory& factory, const Value& pipeline, VkPipelineCache cache) {
    announce_(pipeline);
    const Stopwatch stopwatch;
    const plan::Creation creation = factory.create_pipeline(key_of(pipeline), cache);
    const double seconds = stopwatch.seconds();
    factory.destroy_pipeline(creation.pipeline);

    if (creation.status.code == VKBAKE_PAYLOAD_DAMAGED) check(creation.status, plan_->path());
    if (const std::string errors = instance_->take_errors(); !errors.empty()) return Value::object({{"error", errors}});
    if (!creation.status.ok()) return Value::object({{"error", creation.status.sentence.c_str()}});

    Value result = Value::object({{"seconds", seconds}});
    if (creation.hit) result.add("hit", *creation.hit && !missed_.contains(key_of(pipeline)));
    return result;
}

Value WorkerSession::create_all(const Value& request, plan::ObjectFactory::Options options, VkPipelineCache cache,
                                const std::function<void(Value& result)>& after_each) {
    Value results = Value::array();
    plan::ObjectFactory factory(*plan_, device_->device(), std::move(options));
    for (size_t done = 0; const Value& pipeline : request["pipelines"].items()) {
        Value result = create(factory, pipeline, cache);
        if (after_each) after_each(result);
        results.push(std::move(result));
        if (++done % dependencies_kept_for == 0) factory.release_dependencies();
    }
    announce_({});
    return results;
}

loader::Status WorkerSession::load_part(const std::string& file, loader::DriverCache& part, size_t& size) const {
    CacheFile input(path_from(file));
    loader::Status status = input.load();
    if (status.ok()) status = loader::check_identity(input.envelope().identity, identity_);
    if (status.ok()) status = loader::check_origin(input.envelope().device_name, device_name_);
    size = input.blob().size();
    return status.ok() ? device_->create_cache(part, input.blob()) : status;
}

loader::DriverCache WorkerSession::new_cache(Bytes blob) const {
    loader::DriverCache cache;
    require(device_->create_cache(cache, blob));
    return cache;
}

size_t WorkerSession::write_cache(const loader::DriverCache& cache, const std::string& file) const {
    loader::Buffer blob{loader::Allocator()};
    require(cache.read(UINT64_MAX, blob));
    return write_blob(blob.span(), file);
}

size_t WorkerSession::write_blob(Bytes blob, const std::string& file) const {
    loader::Envelope envelope{.identity = identity_};
    const loader::Status written = loader::write_envelope(file.c_str(), envelope, blob, {}, loader::Durability::cached);
    if (written.code == VKBAKE_FOREIGN_BLOB) require(written);
    if (!written.ok()) throw write_failure(concat("cannot write ", file), written);
    return blob.size();
}

}  // namespace vkbake::runners
