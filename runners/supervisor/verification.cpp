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
constexpr size_t sampled_per_shape = 4;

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

std::unique_ptr<WorkerLink> with_cache(std::unique_ptr<WorkerLink> worker, const fs::path& file) {
    std::string why;
    try {
        const Value reply =
            worker->call("load", Value::object({{"path", path_text(absolute_path(file))}, {"anySize", true}}));
        if (reply["file"].is_string()) return worker;
        for (const Value& rejection : reply["rejected"].items()) why = rejection["message"].text();
    } catch (const WorkerLost& lost) {
        why = lost.what();
    }
    throw Failure("A fresh process could not load the cache: " + why, Cause::corrupt_blob);
}

// The implicit layers that came with this worker's variables. Mesa's own only puts the devices in order.
std::vector<std::string> added_layers(const Value& opened, const Value& usual) {
    std::vector<std::string> added;
    for (const Value& layer : opened["layers"].items()) {
        if (std::ranges::count(usual["layers"].items(), layer) == 0 && layer.text() != "VK_LAYER_MESA_device_select")
            added.push_back(layer.text());
    }
    return added;
}

}  // namespace

Verification::Verification(TargetDevice& device, std::vector<Unit> units, unsigned jobs, size_t environment)
    : device_(device),
      units_(std::move(units)),
      jobs_(jobs),
      environment_(environment),
      sample_(units_.empty() ? std::vector<plan::Sampled>()
                             : plan::sample_pipelines(*device.options().plan, indices_of(units_), sampled_per_shape)) {
    device.facts();
    const std::launch policy = jobs > 1 ? std::launch::async : std::launch::deferred;
    starting_ = std::async(policy, [&] { return device.start_worker(); });
    if (sample_.empty()) return;
    controls_ = std::async(policy, [this] { return run_controls(); });
    as_a_player_ = std::async(policy, [this] { return start_trial({}); });
}

void Verification::load(const fs::path& file) {
    file_ = file;
    loaded_ = with_cache(starting_.get(), file);
    if (units_.empty()) device_.dismiss(std::move(loaded_));
}

void Verification::run(TargetOutcome& outcome) {
    outcome.status = Status::verified;
    outcome.explanation.clear();
    outcome.signals = Value::object();
    run_in_own_environment(outcome);

    const std::vector<TargetDevice*> devices = device_.in_each_environment();
    for (size_t index = 1; index < devices.size(); ++index) {
        try {
            Verification other(*devices[index], units_, jobs_, index);
            other.load(file_);
            other.run_in_own_environment(outcome);
        } catch (const Failure& failure) {
            if (!is_driver_fault(failure.cause()) && failure.cause() != Cause::check_failed) throw;
            throw Failure(concat("In ", devices[index]->environment().name(), ": ", failure.what()), failure.cause());
        }
    }
}

void Verification::run_in_own_environment(TargetOutcome& outcome) {
    signals_ = controls_.valid() ? controls_.get() : Value::array();
    const std::vector<Unit> batches = form_batches(units_);
    size_t total = 0;
    for (const Unit& batch : batches) total += batch.size();
    const auto threads = static_cast<unsigned>(std::min<size_t>(jobs_, 1 + total / pipelines_per_worker));
    std::vector<RestartingWorker> workers;
    while (workers.size() < threads)
        workers.emplace_back([&] { return with_cache(device_.start_worker(), file_); },
                             std::exchange(loaded_, nullptr));

    // Only on a core that would be idle, since it holds one more copy of the cache.
    std::future<Trial> as_a_player = std::async(threads < jobs_ ? std::launch::async : std::launch::deferred, [this] {
        return as_a_player_.valid() ? finish_trial(as_a_player_.get()) : Trial();
    });

    Progress progress("verifying " + device_.name(), total);
    std::atomic<bool> all_judged = true;
    parallel_for(batches.size(), threads, [&](size_t index, unsigned thread) {
        if (!probe(workers[thread], batches[index], outcome)) all_judged = false;
        progress.advance(batches[index].size());
    });
    for (RestartingWorker& worker : workers) device_.dismiss(worker.release());

    std::vector<const char*> unproven;
    for (const plan::Sampled& each : sample_) {
        const auto kind = static_cast<size_t>(each.kind);
        const char* signal = plan::signal_name(static_cast<plan::Signals>(signals_.items()[kind].natural()));
        if (!signal && std::ranges::count(unproven, plan::pipeline_kind_names[kind]) == 0)
            unproven.push_back(plan::pipeline_kind_names[kind]);
        if (environment_ == 0 || !signal)
            outcome.signals.set(plan::pipeline_kind_names[kind], signal ? Value(signal) : Value());
    }
    if (!all_judged) outcome.status = Status::unverified;
    if (!unproven.empty()) {
        outcome.explanation = concat("No signal of this driver passed both controls for ", join(unproven, " or "),
                                     " pipelines, so their hits cannot be told from misses.");
    } else if (!all_judged) {
        outcome.explanation = "The driver gave no signal for some pipelines.";
    }
    const Counts counts = outcome.counts();
    if (counts.hits > 0 && counts.misses == 0) judge_as_a_player(as_a_player.get(), outcome);
}

// They have a process to themselves, so that what they compile cannot pass for a hit later.
Value Verification::run_controls() const {
    std::array<uint64_t, plan::pipeline_kind_names.size()> signals{};
    std::array<bool, plan::pipeline_kind_names.size()> is_begun{};
    RestartingWorker worker([&] { return device_.start_worker(); });
    for (const plan::Sampled& each : sample_) {
        const auto kind = static_cast<size_t>(each.kind);
        if (each.rank > 0 && signals[kind] != 0) continue;
        // The first of a kind goes twice, which exposes a signal that counts the driver's own caches as ours.
        const std::vector<Value> pipelines(std::exchange(is_begun[kind], true) ? 1 : 2, each.index);
        try {
            const Value reply =
                worker.call("control", Value::object({{"pipelines", Value::array(pipelines)}, {"careful", true}}));
            signals[kind] = reply["signals"].items()[kind].natural();
        } catch (const WorkerLost&) {
            is_begun[kind] = false;  // It proves nothing, and the probe will name the pipeline.
        }
    }
    return Value::array_of(signals);
}

bool Verification::probe(RestartingWorker& worker, Unit batch, TargetOutcome& outcome) const {
    Value reply;
    while (reply.is_null()) {
        try {
            reply = worker.call("probe", Value::object({{"pipelines", Value::array_of(indices_of({&batch, 1}))},
                                                        {"signals", signals_},
                                                        {"witnesses", plan::refusal}}));
        } catch (const WorkerLost& lost) {
            if (!lost.pipeline()) throw;
            outcome.pipelines[*lost.pipeline()].fail(concat("from the cache it ", lost.what()));
            std::erase_if(batch, [&](const UnitMember& member) { return member.index == *lost.pipeline(); });
        }
    }
    bool all_judged = true;
    for (size_t i = 0; const Value& result : reply["results"].items()) {
        const UnitMember& member = batch[i++];
        PipelineOutcome& pipeline = outcome.pipelines[member.index];
        pipeline.probe_seconds = result["seconds"].real();
        pipeline.set_verdict(environment_, std::nullopt);
        if (result["error"].is_string()) {
            pipeline.fail(result["error"].text());
        } else if (member.shader_set == 0) {
            pipeline.probe = Probe::no_code;
        } else if (result["hit"].is_bool()) {
            pipeline.set_verdict(environment_, result["hit"].boolean());
        } else {
            all_judged = false;
        }
    }
    return all_judged;
}

Verification::Trial Verification::start_trial(const EnvironmentChanges& ours) const {
    Trial trial;
    try {
        trial.worker = device_.start_worker(ours, trial.opened);
    } catch (const Failure& failure) {
        if (failure.cause() == Cause::interrupted) throw;
        trial.fault = failure.what();
    }
    return trial;
}

Verification::Trial Verification::finish_trial(Trial trial) const {
    if (!trial.worker) return trial;
    Value pipelines = Value::array();
    for (const plan::Sampled& each : sample_) pipelines.push(each.index);
    try {
        // The driver's own disk cache is on here. What comes from it makes ours grow.
        const Value reply = with_cache(std::move(trial.worker), file_)
                                ->call("probe", Value::object({{"pipelines", pipelines},
                                                               {"signals", signals_},
                                                               {"witnesses", plan::refusal | plan::growth}}));
        for (size_t i = 0; const Value& result : reply["results"].items()) {
            if (result["hit"] == Value(false)) trial.missed.push_back(sample_[i].index);
            ++i;
        }
        if (!trial.missed.empty())
            trial.fault = concat(trial.missed.size(), " of a sample of ", sample_.size(), " missed");
    } catch (const Failure& failure) {
        if (!is_driver_fault(failure.cause()) && failure.cause() != Cause::check_failed) throw;
        trial.fault = failure.what();
    }
    return trial;
}

// A driver may hash any variable into its keys, and leave it out of its UUID.
void Verification::judge_as_a_player(const Trial& plain, TargetOutcome& outcome) const {
    if (plain.fault.empty()) return;

    std::vector<std::string> suspects;
    for (const auto& [name, value] : worker_variables()) {
        if (!finish_trial(start_trial({{name, value}})).fault.empty()) continue;
        const std::vector<std::string> layers = added_layers(plain.opened, device_.facts());
        if (name == implicit_layers_variable && (plain.opened.is_null() || !layers.empty())) {
            return outcome.notes.push_back(concat("a program on this machine would miss, because of an implicit layer",
                                                  layers.empty() ? "" : ": ", join(layers, ", ")));
        }
        suspects = {name};
        break;
    }
    if (suspects.empty()) {
        for (const auto& variable : worker_variables()) suspects.push_back(variable.first);
    }
    for (const uint32_t index : plain.missed) outcome.pipelines[index].set_verdict(environment_, false);
    throw Failure(concat("The cache hits only with ", join(suspects, ", "),
                         ", which vkbake sets for its workers and a player does not. As a player runs, ", plain.fault,
                         R"(. To bake without, give the target "environment": {")", join(suspects, R"(": null, ")"),
                         R"(": null}.)"),
                  Cause::check_failed);
}

bool is_empty_merge(TargetDevice& device, const Value& merged) {
    return std::min(merged["size"].natural(), merged["largestInput"].natural()) <=
           device.facts()["emptySize"].natural();
}

void mark_stores_nothing(TargetOutcome& outcome) {
    outcome.status = Status::stores_nothing;
    outcome.explanation =
        "The pipelines compile, but this driver keeps no code in its pipeline caches, so the file saves no time.";
}

}  // namespace vkbake::runners
