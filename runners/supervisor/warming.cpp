#include "runners/supervisor/warming.hpp"

#include <algorithm>

#include "io/format.hpp"
#include "io/terminal.hpp"
#include "io/work_store.hpp"
#include "runtime/plan/player/save_folder.hpp"
#include "runtime/plan/player/shipped_plan.hpp"

namespace vkbake::runners {
namespace {

using json::Value;

// The one that the game would open.
fs::path find_plan(const std::string& path, const std::string& name) {
    plan::ShippedPlan plan({});
    const VkbakeOpenInfo info{.pPath = path.c_str(), .pName = name.empty() ? nullptr : name.c_str()};
    const loader::Status found = plan.find(info, {{}, nullptr, nullptr});
    if (!found.ok()) throw Failure(concat("cannot warm up from ", path, ": ", found.sentence.view()));
    return path_from(plan.label());
}

class DeviceWarming {
public:
    DeviceWarming(const Warming& options, const TargetDevice& device, Value request)
        : options_(options), device_(device), request_(std::move(request)) {}

    // Gives the last counts.
    Value run() {
        // A cache or a pipeline is set aside once it has ended two workers.
        constexpr int most_fruitless_losses = 6;
        for (int fruitless = 0;;) {
            const uint64_t known_before = known_;
            try {
                run_worker();
                return counts_;
            } catch (const WorkerLost& lost) {
                fruitless = known_ > known_before ? 1 : fruitless + 1;
                if (fruitless == most_fruitless_losses) throw;
                warn(concat(device_.name(), ": ", lost.what()));
                // One at a time up to where it may have been, so that no other pipeline shares the blame.
                careful_ = careful_ ? std::nullopt : std::optional(counts_["finished"].natural());
            }
        }
    }

private:
    void run_worker() {
        Value opened;
        // With none of our variables, and so with the driver's own cache.
        const std::unique_ptr<WorkerLink> worker = device_.start_worker({}, opened);
        try {
            start(*worker);
            known_ = std::max(known_, counts_["finished"].natural());
            follow(*worker);
        } catch (const Failure& failure) {
            // So that it saves, and its pipelines do not look as if they had crashed.
            if (failure.cause() == Cause::interrupted && take_interrupt()) worker->call("close");
            throw;
        }
        worker->call("close");
    }

    void start(WorkerLink& worker) {
        request_.set("threads", careful_ ? 1 : options_.jobs);
        show(worker.call("warm", request_));
    }

    void follow(WorkerLink& worker) {
        // It covers the pipelines that were in flight, and those that were finished after the last count.
        constexpr double careful_seconds_for_each_job = 0.5;
        for (Stopwatch stillness, past_the_loss; !counts_["isDone"].boolean();) {
            const uint64_t before = counts_["finished"].natural();
            show(worker.call("warmed"));
            const uint64_t finished = counts_["finished"].natural();
            if (finished != before) stillness = {};
            if (stillness.seconds() > options_.timeout)
                throw WorkerLost(concat("timed out: the driver hung for ", duration_text(options_.timeout)),
                                 Cause::hang, {});

            if (!careful_ || finished <= *careful_ + options_.jobs || finished == before) past_the_loss = {};
            if (past_the_loss.seconds() > careful_seconds_for_each_job * options_.jobs) {
                careful_.reset();
                start(worker);
            }
        }
    }

    void show(Value counts) {
        for (const Value& warning : counts["warnings"].items()) {
            if (warned_.insert(warning.text()).second) warn(warning.text());
        }
        const uint64_t finished = counts["finished"].natural();
        const bool is_news =
            counts_.is_null() || finished != counts_["finished"].natural() || counts["isDone"].boolean();
        counts_ = std::move(counts);
        if (options_.json && is_news) {
            Value line = Value::object({{"device", device_.name()}, {"done", counts_["isDone"]}});
            for (const char* key : {"total", "finished", "compiled", "cached", "unsupported", "crashed", "failed"})
                line.add(key, counts_[key]);
            print(line.compact());
        }
        if (options_.json || (!progress_ && counts_["isDone"].boolean())) return;
        if (!progress_) progress_.emplace("warming up " + device_.name(), counts_["total"].natural());
        if (finished > shown_) progress_->advance(static_cast<size_t>(finished - std::exchange(shown_, finished)));
    }

    const Warming& options_;
    const TargetDevice& device_;
    Value request_;
    Value counts_;
    uint64_t known_ = 0;               // The most pipelines that a worker did not have to try.
    std::optional<uint64_t> careful_;  // How many were finished when the last worker was lost.
    std::set<std::string> warned_;
    std::optional<Progress> progress_;
    uint64_t shown_ = 0;
};

std::string summary_of(const Value& counts) {
    std::vector<std::string> parts = {count_of(counts["total"].natural(), "pipeline")};
    for (const char* key : {"compiled", "cached", "unsupported", "crashed", "failed"}) {
        if (counts[key].natural() > 0) parts.push_back(concat(counts[key].natural(), " ", key));
    }
    return join(parts, ", ");
}

}  // namespace

bool Warming::run(const Target& target) const {
    if (target.host) throw Failure("a warm-up is for this machine; run \"vkbake-runner warm\" on the host");
    const std::string whole_path = path_text(absolute_path(path_from(path)));
    const PlanFile plan(find_plan(whole_path, name));
    std::string saves = save_folder.empty() ? "" : path_text(absolute_path(path_from(save_folder)));
    if (saves.empty() && user_cache_folder().empty()) throw Failure("this user has no cache folder, so give --save");
    if (saves.empty())
        saves = plan::usual_save_folder(path_text(user_cache_folder()), plan.setup().application_info(), whole_path);
    const Value request = Value::object({{"path", whole_path},
                                         {"name", name.empty() ? Value() : Value(name)},
                                         {"save", saves},
                                         {"applicationVersion", application_version},
                                         {"tags", Value::array_of(tags)}});

    std::vector<TargetDevice> devices = TargetDevice::find(target, {.plan = &plan, .timeout = timeout});
    // Most Linux machines also have Lavapipe, which keeps nothing.
    const auto is_software = [](const TargetDevice& device) { return device.description()["type"].text() == "cpu"; };
    if (!std::ranges::all_of(devices, is_software)) std::erase_if(devices, is_software);

    bool has_succeeded = true;
    for (const TargetDevice& device : devices) {
        const Stopwatch stopwatch;
        const Value counts = DeviceWarming(*this, device, request).run();
        if (!json) say(concat(device.name(), ": ", summary_of(counts), " (", duration_text(stopwatch.seconds()), ")"));
        if (counts["crashed"].natural() + counts["failed"].natural() > 0) has_succeeded = false;
    }
    return has_succeeded;
}

}  // namespace vkbake::runners
