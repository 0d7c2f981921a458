#include "runners/hosts/host_service.hpp"

#include <chrono>
#include <csignal>

#include "io/format.hpp"
#include "runners/hosts/host_folder.hpp"
#include "runners/hosts/host_messages.hpp"
#include "runners/protocol/channel.hpp"
#include "runners/protocol/inbox.hpp"
#include "runners/supervisor/bake.hpp"
#include "runners/supervisor/cache_merge.hpp"
#include "runners/supervisor/shipped_check.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

// Sends messages, and between them an empty line each second.
class Sender {
public:
    Sender() : pulse_([this] { beat(); }) {}
    Sender(const Sender&) = delete;
    Sender& operator=(const Sender&) = delete;
    ~Sender() {
        mutex_.lock();
        is_ending_ = true;
        mutex_.unlock();
        ending_.notify_one();
        pulse_.join();
    }

    void send(const Value& message, std::optional<std::string_view> file = {}) {
        const std::scoped_lock lock(mutex_);
        write_message(message, file, write);
    }

private:
    static void write(std::string_view text) {
        std::fwrite(text.data(), 1, text.size(), stdout);
        std::fflush(stdout);
    }

    void beat() {
        std::unique_lock lock(mutex_);
        while (!ending_.wait_for(lock, std::chrono::seconds(1), [&] { return is_ending_; })) write("\n");
    }

    std::mutex mutex_;
    std::condition_variable ending_;
    bool is_ending_ = false;
    std::thread pulse_;
};

// A request about a "device" has its place in the list, and the path of the "plan" if there is one.
// A reply may also have a "failure" and its "code", as a worker's does.
class HostService {
public:
    HostService(fs::path root, fs::path runner) : root_(std::move(root)), runner_(std::move(runner)) {}

    void answer(const Message& request, Sender& sender) {
        using Handler = void (HostService::*)(const Message&);
        static const std::map<std::string, Handler> handlers = {
            {"find", &HostService::find},     {"place", &HostService::place}, {"fetch", &HostService::fetch},
            {"ask", &HostService::ask},       {"facts", &HostService::facts}, {"bake", &HostService::bake},
            {"verify", &HostService::verify}, {"merge", &HostService::merge},
        };
        reply_ = Value::object();
        const auto fail = [&](const char* message, Cause code) {
            reply_.add("failure", message);
            reply_.add("cause", static_cast<int>(code));
        };
        try {
            (this->*handlers.at(request.value["do"].text()))(request);
        } catch (const Failure& failure) {
            if (failure.cause() == Cause::interrupted) throw;
            fail(failure.what(), failure.cause());
        } catch (const std::bad_alloc&) {
            fail("the device is out of memory", Cause::no_device);
        } catch (const std::exception& error) {
            fail(error.what(), Cause::no_device);
        }
        if (outcome_) reply_.add("outcome", outcome_to_json(*outcome_));
        sender.send(reply_, fetched_ ? std::optional(fetched_->bytes()) : std::nullopt);
        outcome_.reset();
        fetched_.reset();
    }

private:
    // {target, timeout, validate, also, jobs, workMegabytes} -> {folder, devices: [{name, description, simulated}]}
    void find(const Message& message) {
        const Value& request = message.value;
        reply_.add("folder", path_text(folder_.emplace(root_, runner_).job()));
        work_megabytes_ = static_cast<unsigned>(request["workMegabytes"].natural());
        if (request["jobs"].natural() != 0) jobs_ = static_cast<unsigned>(request["jobs"].natural());
        target_ = target_from_json(request["target"], runner_);
        devices_ = TargetDevice::find(target_, {.timeout = request["timeout"].real(),
                                                .validate = request["validate"].boolean(),
                                                .also = request["also"].text()});
        Value all = Value::array();
        for (const TargetDevice& device : devices_) {
            all.push(Value::object({{"name", device.name()},
                                    {"description", device.description()},
                                    {"simulated", device.is_simulated()}}));
        }
        reply_.add("devices", all);
    }

    // {folder} -> {}, or {path, content} -> {lacks}, and then the same with the file.
    void place(const Message& message) {
        const fs::path path = path_from(message.value["path"].text());
        const uint64_t hash = message.value["content"].natural();
        if (path.empty()) {
            fs::create_directories(path_from(message.value["folder"].text()));
        } else if (message.file) {
            write_file(path, *message.file, loader::Durability::cached);
            folder_->keep(hash, path);
        } else {
            reply_.add("lacks", !folder_->recall(hash, path));
        }
    }

    // {path, unless} -> {}, with the file unless that is its hash.
    void fetch(const Message& message) {
        const fs::path path = path_from(message.value["path"].text());
        const uint64_t hash = hash_bytes(bytes_of(fetched_.emplace(path).bytes()));
        if (message.value["unless"] == Value(hash)) return fetched_.reset();
        folder_->keep(hash, path);
    }

    // {} -> {facts}
    void facts(const Message& message) { reply_.add("facts", device_of(message.value).facts()); }

    // {question, request} -> {answer}
    void ask(const Message& message) {
        const Value& request = message.value;
        reply_.add("answer", device_of(request).ask(request["question"].text().c_str(), request["request"]));
    }

    // These three take the members of their options, and give {outcome}.
    void bake(const Message& message) {
        const Value& request = message.value;
        TargetDevice& device = device_of(request);
        WorkStore store(path_text(root_), work_megabytes_);
        runners::bake(device, store,
                      {.output = path_from(request["output"].text()),
                       .only = texts_of(request["only"]),
                       .shard = {static_cast<uint32_t>(request["shard"].natural()),
                                 static_cast<uint32_t>(request["shards"].natural())},
                       .jobs = jobs_,
                       .memory_limit = request["memoryLimit"].natural(),
                       .verify = request["verify"].boolean(),
                       .explain = request["explain"].boolean(),
                       .allow_partial = request["allowPartial"].boolean(),
                       .reports = request["reports"].boolean()},
                      outcome_.emplace(TargetOutcome{.name = device.name()}));
        device.end_workers();
    }

    void verify(const Message& message) {
        const Value& request = message.value;
        TargetDevice& device = device_of(request);
        const ShippedCheck check{request["path"].text(), texts_of(request["only"]), jobs_,
                                 request["recompile"].boolean()};
        WorkStore store(path_text(root_), work_megabytes_);
        check.run(device, store, outcome_.emplace(TargetOutcome{.name = device.name()}));
        device.end_workers();
    }

    void merge(const Message& message) {
        const Value& request = message.value;
        outcome_ = merge_on(device_of(request), read_merge_inputs(texts_of(request["inputs"])),
                            {.output = request["output"].text(),
                             .name = request["name"].text(),
                             .allow_partial = request["allowPartial"].boolean()});
    }

    TargetDevice& device_of(const Value& request) {
        TargetDevice& device = devices_.at(static_cast<size_t>(request["device"].natural()));
        if (request["plan"].is_string())
            device.set_plan(plan_ ? *plan_ : plan_.emplace(path_from(request["plan"].text())));
        return device;
    }

    fs::path root_;
    fs::path runner_;
    unsigned jobs_ = core_count();
    std::optional<HostFolder> folder_;
    unsigned work_megabytes_ = 0;
    std::optional<PlanFile> plan_;
    Target target_;
    std::vector<TargetDevice> devices_;

    // Of the request that is being answered.
    Value reply_;
    std::optional<TargetOutcome> outcome_;
    std::optional<MappedFile> fetched_;
};

}  // namespace

void serve_as_host(const fs::path& folder, const fs::path& runner) {
    Sender sender;
    sender.send(greeting(hash_bytes(bytes_of(MappedFile(runner).bytes()))));
    Inbox inbox([] { std::raise(SIGTERM); });
    std::optional<HostService> service(std::in_place, folder, runner);
    MessageReader reader;
    while (const std::optional<std::string> line = inbox.next()) {
        const std::optional<Message> request = reader.add(*line);
        if (!request) continue;
        if (request->value["do"].text() != "end") {
            service->answer(*request, sender);
            continue;
        }
        // Trimming the work store may take a while, and the reply says that it is done.
        service.reset();
        return sender.send(Value::object());
    }
}

}  // namespace vkbake::runners
