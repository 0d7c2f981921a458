#include "runners/supervisor/verification.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include "io/format.hpp"
#include "io/parallel.hpp"
#include "io/terminal.hpp"

namespace vkbake::runners {

using json::Value;
using Probe = PipelineOutcome::Probe;

namespace {

constexpr size_t batch_size = 128;
// Each worker loads the whole blob, which only pays if it then has many pipelines to create.
constexpr size_t pipelines_per_worker = 10'000;
constexpr size_t control_size = 3;

Value probe_request(const Unit& batch, bool is_control) {
    Value pipelines = Value::array();
    for (const UnitMember& member : batch) pipelines.push(member.index);
    return Value::object({{"pipelines", pipelines}, {"control", is_control}});
}

// Whole units, so that their shaders are created once.
std::vector<Unit> form_batches(const std::vector<Unit>& units) {
    std::vector<Unit> batches;
    for (const Unit& unit : units) {
        for (size_t i = 0; i < unit.size(); ++i) {
            if (batches.empty() || (batches.back().size() >= batch_size && i % largest_unit == 0))
                batches.emplace_back();
            batches.back().push_back(unit[i]);
        }
    }
    return batches;
}

// Whether the driver claims a hit with nothing in the cache.
bool control_hits(const TargetDevice& device, const std::vector<Unit>& units) {
    Unit sample;
    for (const Unit& unit : units) {
        if (sample.size() < control_size && !unit.empty() && unit.front().shader_set != 0)
            sample.push_back(unit.front());
    }
    try {
        const Value reply = device.start_worker()->call("probe", probe_request(sample, true));
        return std::ranges::any_of(reply["results"].items(),
                                   [](const Value& result) { return result["hit"].boolean(); });
    } catch (const WorkerLost&) {
        return true;  // A control that did not finish proves nothing.
    }
}

// Gives whether the driver said anything about every pipeline that has code.
bool probe_batch(RestartingWorker& worker, Unit batch, TargetOutcome& outcome) {
    Value reply;
    while (reply.is_null()) {
        try {
            reply = worker.call("probe", probe_request(batch, false));
        } catch (const WorkerLost& lost) {
            if (!lost.pipeline()) throw;
            outcome.pipelines[*lost.pipeline()].fail(concat("from the cache it ", lost.what()));
            std::erase_if(batch, [&](const UnitMember& member) { return member.index == *lost.pipeline(); });
        }
    }
    bool has_signal = true;
    for (size_t i = 0; const Value& result : reply["results"].items()) {
        const UnitMember& member = batch[i++];
        PipelineOutcome& pipeline = outcome.pipelines[member.index];
        pipeline.probe_seconds = result["seconds"].real();
        if (result["error"].is_string()) {
            pipeline.fail(result["error"].text());
        } else if (member.shader_set == 0) {
            pipeline.probe = Probe::no_code;
        } else if (result["hit"].is_bool()) {
            pipeline.probe = result["hit"].boolean() ? Probe::hit : Probe::miss;
        } else {
            has_signal = false;
        }
    }
    return has_signal;
}

std::unique_ptr<WorkerLink> with_cache(std::unique_ptr<WorkerLink> worker, const fs::path& file) {
    std::string why;
    try {
        const Value reply =
            worker->call("load", Value::object({{"path", path_text(fs::absolute(file))}, {"anySize", true}}));
        if (reply["file"].is_string()) return worker;
        for (const Value& rejection : reply["rejected"].items()) why = rejection["message"].text();
    } catch (const WorkerLost& lost) {
        why = lost.what();
    }
    throw Failure("A fresh process could not load the cache: " + why, ExitCode::failed);
}

}  // namespace

Verification::Verification(TargetDevice& device, std::vector<Unit> units, unsigned jobs)
    : device_(device), units_(std::move(units)), jobs_(jobs) {
    const bool has_feedback = device.facts()["feedback"].boolean();
    const std::launch policy = jobs > 1 ? std::launch::async : std::launch::deferred;
    starting_ = std::async(policy, [&] { return device.start_worker(); });
    // The control has a process to itself, where no earlier pipeline can have warmed the driver.
    control_hits_ = std::async(
        policy, [this, has_feedback] { return has_feedback && !units_.empty() && control_hits(device_, units_); });
}

void Verification::load(const fs::path& file) {
    file_ = file;
    loaded_ = with_cache(starting_.get(), file);
}

void Verification::run(TargetOutcome& outcome) {
    outcome.status = Status::unverified;
    if (!device_.facts()["feedback"].boolean()) {
        outcome.explanation = "The driver has no creation feedback, so hits cannot be told from misses.";
        return;
    }

    const std::vector<Unit> batches = form_batches(units_);
    size_t total = 0;
    for (const Unit& batch : batches) total += batch.size();
    const auto threads = static_cast<unsigned>(std::min<size_t>(jobs_, 1 + total / pipelines_per_worker));
    std::vector<RestartingWorker> workers;
    while (workers.size() < threads)
        workers.emplace_back([&] { return with_cache(device_.start_worker(), file_); },
                             std::exchange(loaded_, nullptr));

    Progress progress("verifying " + outcome.name, total);
    std::atomic<bool> has_signal = true;
    parallel_for(batches.size(), threads, [&](size_t index, unsigned thread) {
        if (!probe_batch(workers[thread], batches[index], outcome)) has_signal = false;
        progress.advance(batches[index].size());
    });

    outcome.explanation.clear();
    if (control_hits_.get()) {
        for (PipelineOutcome& pipeline : outcome.pipelines) pipeline.probe = Probe::none;
        outcome.explanation = "The control with an empty cache did not miss, so this driver's hits prove nothing.";
    } else if (!has_signal) {
        outcome.explanation = "The driver gave no creation feedback for some pipelines.";
    } else {
        outcome.status = Status::verified;
    }
}

void mark_stores_nothing(TargetOutcome& outcome) {
    outcome.status = Status::stores_nothing;
    outcome.explanation =
        "The pipelines compile, but this driver keeps no code in its pipeline caches, so the file saves no time.";
}

void verify_shipped(TargetDevice& device, const std::string& path, const std::vector<std::string>& only, unsigned jobs,
                    TargetOutcome& outcome) {
    const plan::Plan& plan = *device.options().plan;
    const std::vector<Unit> units = outcome.begin(device, only, {});
    if (units.empty()) return outcome.fail("No pipeline can be built on this device.");

    Verification verification(device, units, jobs);

    // A folder may hold the caches of several manifests, so this one's goes first.
    std::unique_ptr<WorkerLink> worker = device.take_worker();
    Value request = Value::object({{"path", path}, {"name", plan.setup().name}});
    Value loaded = worker->call("load", request);
    request.erase("name");
    if (loaded["file"].is_null()) loaded = worker->call("load", request);
    if (loaded["file"].is_null()) {
        for (const Value& rejection : loaded["rejected"].items()) {
            outcome.notes.push_back(concat(rejection["file"].text(), ": ", rejection["message"].text(), " [",
                                           rejection["reason"].text(), "]"));
        }
        return outcome.fail(concat("No cache in ", path, " fits this device."));
    }

    outcome.file = path_from(loaded["file"].text());
    outcome.flags = static_cast<VkbakeFileFlags>(loaded["flags"].natural());
    if (loaded["entry"].is_string()) outcome.notes.push_back("the bundle's entry is " + loaded["entry"].text());
    outcome.file_size = fs::file_size(outcome.file);
    if (loaded["planHash"].natural() != plan.hash()) outcome.notes.emplace_back("the file was built from another plan");
    if (const std::string& differences = loaded["setupDifferences"].text(); !differences.empty()) {
        outcome.notes.push_back("the file was built with other " + differences);
    }
    if (outcome.flags & VKBAKE_FILE_STORES_NOTHING_BIT) return mark_stores_nothing(outcome);
    worker.reset();
    verification.load(outcome.file);
    verification.run(outcome);
}

}  // namespace vkbake::runners
