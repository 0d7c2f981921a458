#include "runners/supervisor/bake.hpp"

#include <algorithm>
#include <iterator>

#include "io/cache_file.hpp"
#include "io/format.hpp"
#include "io/terminal.hpp"
#include "runners/hosts/remote_device.hpp"
#include "runners/supervisor/compile_times.hpp"
#include "runners/supervisor/gaming_mode.hpp"
#include "runners/supervisor/last_build.hpp"
#include "runners/supervisor/pipeline_globs.hpp"
#include "runners/supervisor/publishing.hpp"
#include "runners/supervisor/reuse_check.hpp"
#include "runners/supervisor/unit_compiler.hpp"
#include "runners/supervisor/verification.hpp"
#include "runners/targets/variable_record.hpp"

namespace vkbake::runners {

using json::Value;
using Fate = PipelineOutcome::Fate;
using Probe = PipelineOutcome::Probe;

namespace {

// Another build may trim the store between compiling and merging, but hardly again and again.
constexpr int merge_attempts = 4;

// With all that names the output.
loader::Envelope named_envelope(TargetDevice& device, Shard shard) {
    loader::Envelope made = device.envelope();
    loader::set_text(made.name, device.options().plan->setup().name);
    made.shard_index = shard.index;
    made.shard_count = shard.count;
    return made;
}

std::vector<uint64_t> hashes_of(const std::vector<Context>& contexts) {
    std::vector<uint64_t> hashes;
    std::ranges::transform(contexts, std::back_inserter(hashes), hash_of);
    return hashes;
}

std::string variables_of(TargetDevice& device, VariableRecord::Extent extent) {
    VariableRecord record(extent);
    for (const TargetDevice* each : device.in_each_environment()) record.add(each->target(), each->environment());
    return record.encode();
}

class Bake {
public:
    Bake(TargetDevice& device, WorkStore& store, const BakeOptions& options, TargetOutcome& outcome)
        : device_(device),
          store_(store),
          options_(options),
          outcome_(outcome),
          units_(outcome.begin(device, options.only, options.shard)),
          contexts_(contexts_of(device)),
          context_hashes_(hashes_of(contexts_)),
          history_(store, device, options.shard),
          reuse_(device, store, context_hash_, options.shard) {}

    void run() {
        // With more shards than units, some have nothing to do, and still owe `merge` a file.
        if (units_.empty() && options_.shard.count < 2)
            return outcome_.fail("No pipeline can be built on this device.");

        std::vector<Unit*> stale = find_stale();
        const std::vector<Unit*> lapsed = reuse_.find_lapsed(reused(), options_.jobs, !options_.verify);
        if (stale.empty() && lapsed.empty() && is_up_to_date()) return;
        if (options_.explain) explain(history_.explain(contexts_.back(), {stale.begin(), stale.end()}));
        std::ranges::copy(give_up(lapsed), std::back_inserter(stale));
        history_.record(contexts_.back(), units_);

        const TemporaryFolder scratch;
        candidate_ = scratch.path() / "candidate.vkcache";
        const uint64_t recipe = recipe_hash();
        try {
            const char* fault = produce(std::move(stale), false);
            if (const std::vector<Unit*> missed = reused_and_missed(); !missed.empty())
                fault = produce(give_up(missed), false);
            if (fault) {
                outcome_.notes.push_back(
                    concat(fault, ", so all pipelines were compiled into one cache in one worker"));
                join_units();
                produce(find_stale(), true);
            }
        } catch (const Failure& failure) {
            if (is_driver_fault(failure.cause())) evict_faulty_units();
            throw;
        }
        if (pipeline_count() == 0 && outcome_.counts().failed > 0) return;

        loader::Envelope finished = envelope();
        finished.recipe_hash = recipe;
        set_spare_bytes(finished, variables_of(device_, VariableRecord::Extent::drivers));
        publish(candidate_, finished, options_.output, options_.allow_partial, outcome_);
        if (!outcome_.file.empty()) record_output(CacheFile(outcome_.file).envelope().payload_hash);
    }

    void note_gaming_mode() {
        if (outcome_.file.empty() || outcome_.up_to_date || !options_.verify ||
            outcome_.status == Status::stores_nothing ||
            !would_miss_in_gaming_mode(device_, store_, context_hash_, units_))
            return;
        outcome_.notes.emplace_back(
            "graphics pipelines would miss in Gaming Mode, whose RADV_FORCE_VRS_CONFIG_FILE changes this GPU's keys. "
            R"(If your players run that session, give the target "environments": [{}, "gamescope"]; if not, [{}])");
    }

    void recall_times() const {
        const uint64_t key =
            Hasher().add("times").add(plan().setup().name).add(context_hash_).add(options_.shard.index).value();
        exchange_compile_times(store_, key, plan(), outcome_.pipelines);
    }

private:
    std::vector<Unit*> find_stale() {
        std::vector<Unit*> stale;
        for (Unit& unit : units_) {
            // The validation layer must see every pipeline.
            const bool is_stored = !device_.options().validate && store_.touch(unit_key(unit, context_hash_));
            if (!is_stored) stale.push_back(&unit);
            for (const UnitMember& member : unit)
                outcome_.pipelines[member.index].fate = is_stored ? Fate::reused : Fate::pending;
        }
        return stale;
    }

    std::vector<Unit*> units_where(const std::function<bool(const PipelineOutcome&)>& applies) {
        std::vector<Unit*> chosen;
        for (Unit& unit : units_) {
            if (std::ranges::any_of(unit, [&](const UnitMember& m) { return applies(outcome_.pipelines[m.index]); }))
                chosen.push_back(&unit);
        }
        return chosen;
    }
    std::vector<Unit*> all_units() {
        return units_where([](const PipelineOutcome& /*each*/) { return true; });
    }
    std::vector<Unit*> reused() {
        return units_where([](const PipelineOutcome& each) { return each.fate == Fate::reused; });
    }
    std::vector<Unit*> reused_and_missed() {
        return units_where([](const PipelineOutcome& each) {
            return each.probe == Probe::miss && !(each.compiled_in & environment_bit(0));
        });
    }

    // Takes units that no longer hit out of the store, so that a build that is cut short does not leave them there.
    std::vector<Unit*> give_up(const std::vector<Unit*>& units) {
        std::vector<std::string> reasons;
        for (const Unit* unit : units) {
            evict(*unit);
            for (const UnitMember& member : *unit) {
                outcome_.pipelines[member.index] = {.original = member.index};
                reasons.push_back(
                    concat(plan().pipeline(member.index).name, ": its unit no longer hits on this driver"));
            }
        }
        if (options_.explain) explain(reasons);
        return units;
    }

    // The output was made from these very units, and has passed all that is asked for now.
    bool is_up_to_date() {
        const loader::Envelope wanted = envelope();
        const fs::path file = output_file(options_.output, wanted);
        CacheFile existing(file);
        const loader::Envelope& found = existing.envelope();
        const VkbakeFileFlags proof = found.flags & (VKBAKE_FILE_VERIFIED_BIT | VKBAKE_FILE_STORES_NOTHING_BIT);
        if (found.recipe_hash != recipe_hash() || found.plan_hash != wanted.plan_hash ||
            found.flags != (wanted.flags | proof) || (options_.verify && proof == 0) || !existing.is_whole()) {
            return false;
        }

        const std::vector<Unit*> units = all_units();
        const bool is_known = reuse_.made(found.payload_hash, units);
        if (proof & VKBAKE_FILE_STORES_NOTHING_BIT) {
            if (!reuse_.are_empty(units)) return false;
            mark_stores_nothing(outcome_);
        } else if (proof == 0) {
            if (!is_known) return false;
            mark_unchecked();
        } else if (is_known && reuse_.has_same_surroundings()) {
            mark_verified_before();
        } else if (!still_verifies(file)) {
            return false;
        }
        outcome_.up_to_date = true;
        outcome_.file = file;
        outcome_.file_size = loader::envelope_header_size + found.stored_size;
        outcome_.flags = found.flags;
        record_output(found.payload_hash);
        return true;
    }

    void record_output(uint64_t payload_hash) {
        reuse_.record(payload_hash, all_units(), outcome_.signals);
        const std::string variables = variables_of(device_, VariableRecord::Extent::all);
        const uint64_t key = VariableRecord::store_key(payload_hash);
        if (store_.get(key) != variables) store_.put(key, variables);
    }

    // If it does not, the build that follows finds out why.
    bool still_verifies(const fs::path& file) {
        const Stopwatch stopwatch;
        TargetOutcome trial = outcome_;
        try {
            Verification verification(device_, units_, options_.jobs);
            verification.load(file);
            verification.run(trial);
        } catch (const Failure& failure) {
            if (!is_driver_fault(failure.cause()) && failure.cause() != Cause::check_failed) throw;
            return false;
        }
        if (trial.status != Status::verified || trial.counts().failed + trial.counts().misses > 0) return false;
        outcome_ = std::move(trial);
        add_time("verify", stopwatch);
        return true;
    }

    void mark_verified_before() {
        outcome_.status = Status::verified;
        outcome_.signals = reuse_.signals();
        for (const Unit& unit : units_) {
            for (const UnitMember& member : unit) {
                PipelineOutcome& pipeline = outcome_.pipelines[member.index];
                pipeline.probe = Probe::no_code;
                for (size_t index = 0; member.shader_set != 0 && index < contexts_.size(); ++index)
                    pipeline.set_verdict(index, true);
            }
        }
    }

    // Makes and checks the candidate. Gives the sign, if any, that this driver's caches cannot be built in units.
    const char* produce(std::vector<Unit*> stale, bool alone) {
        Value merged;
        std::optional<Verification> verification;
        for (int attempt = 0; !merged["size"].is_natural(); ++attempt) {
            if (attempt == merge_attempts) {
                throw Failure(
                    "The driver's own blobs cannot be merged: " + merged["damaged"].items()[0].items()[1].text(),
                    Cause::corrupt_blob);
            }
            if (!compile(stale, alone)) return "the driver keeps one blob for the whole process";
            verification.emplace(device_, options_.verify ? units_ : std::vector<Unit>(), options_.jobs);
            merged = merge();
            stale = damaged_units(merged);
        }
        const char* loses_entries = !alone && units_.size() > 1 ? "merging lost entries on this driver" : nullptr;
        // The same entries in another order are padded differently.
        const uint64_t size = merged["size"].natural();
        if (loses_entries && size + size / 64 < merged["largestInput"].natural()) return loses_entries;

        const Stopwatch stopwatch;
        verification->load(candidate_);
        if (!units_.empty() && is_empty_merge(device_, merged)) {
            mark_stores_nothing(outcome_);
        } else if (options_.verify) {
            const size_t failed_before = outcome_.counts().failed;
            verification->run(outcome_);
            if (outcome_.counts().failed > failed_before) {
                throw Failure("The cache holds an entry that the driver fails on, so it is not published.",
                              Cause::corrupt_blob);
            }
        } else {
            mark_unchecked();
        }
        add_time("verify", stopwatch);
        return outcome_.counts().misses > 0 && loses_entries ? "pipelines missed the merged cache" : nullptr;
    }

    bool compile(std::vector<Unit*> waiting, bool alone) {
        const Stopwatch stopwatch;
        const std::vector<TargetDevice*> devices = device_.in_each_environment();
        std::vector<Unit*> begun;
        bool separable = true;
        for (size_t index = 0; separable && index < devices.size(); ++index) {
            // After an environment is added, the units of the earlier ones still serve. Verification guards that.
            const bool may_reuse = index + 1 < devices.size() && options_.verify && !device_.options().validate;
            std::erase_if(waiting, [&](Unit* unit) {
                const bool is_stored = may_reuse && store_.touch(unit_key(*unit, context_hashes_[index]));
                if (!is_stored) begun.push_back(unit);
                for (size_t i = 0; is_stored && i < unit->size(); ++i)
                    outcome_.pipelines[(*unit)[i].index].fate = Fate::reused;
                return !is_stored;
            });
            separable =
                UnitCompiler(*devices[index], store_, std::span(context_hashes_).first(index + 1), outcome_)
                    .compile(begun, {.jobs = options_.jobs, .memory_limit = options_.memory_limit, .alone = alone});
        }
        std::erase_if(units_, [](const Unit& unit) { return unit.empty(); });
        add_time("compile", stopwatch);
        return separable;
    }

    Value merge() {
        const Stopwatch stopwatch;
        Value inputs = Value::array();
        for (const Unit& unit : units_) inputs.push(store_.path(unit_key(unit, context_hash_)));
        std::unique_ptr<WorkerLink> worker = device_.take_worker();
        Value reply;
        try {
            reply = worker->call("merge", Value::object({{"inputs", inputs}, {"file", path_text(candidate_)}}));
        } catch (const WorkerLost& lost) {
            throw Failure(concat("The units could not be merged: ", lost.what()), lost.cause());
        }
        try {
            worker->call("close");
        } catch (const WorkerLost& lost) {
            outcome_.notes.push_back(concat("while destroying the device, the driver ", lost.what()));
        }
        device_.dismiss(std::move(worker));
        add_time("merge", stopwatch);
        return reply;
    }

    std::vector<Unit*> damaged_units(const Value& merged) {
        std::vector<Unit*> damaged;
        std::vector<std::string> reasons;
        for (const Value& entry : merged["damaged"].items()) {
            damaged.push_back(&units_.at(static_cast<size_t>(entry.items()[0].natural())));
            evict(*damaged.back());
            for (const UnitMember& member : *damaged.back()) {
                reasons.push_back(concat(plan().pipeline(member.index).name,
                                         ": its unit in the work store is damaged: ", entry.items()[1].text()));
            }
        }
        if (options_.explain) explain(reasons);
        return damaged;
    }

    void evict(const Unit& unit) const {
        for (const uint64_t context : context_hashes_)
            loader::os::remove_file(store_.path(unit_key(unit, context)).c_str());
    }

    // A unit that is corrupt from birth has a good hash, and would spoil every later build too. But a worker also dies
    // for lack of memory, so only the units that fail on their own are given up.
    void evict_faulty_units() {
        try {
            for (const Unit* unit : reuse_.ask_driver(all_units(), options_.jobs)) evict(*unit);
        } catch (const Failure& failure) {
            // Workers that cannot even start show nothing about a unit.
            if (failure.cause() == Cause::interrupted) throw;
        }
    }

    void join_units() {
        Unit all;
        for (const Unit& unit : units_) {
            for (const UnitMember& member : unit) {
                outcome_.pipelines[member.index].set_verdict(0, std::nullopt);
                if (outcome_.pipelines[member.index].fate != Fate::failed) all.push_back(member);
            }
        }
        units_ = {all};
    }

    loader::Envelope envelope() const {
        loader::Envelope made = named_envelope(device_, options_.shard);
        made.plan_hash = plan().hash();
        made.application_version = plan().setup().application_version;
        made.pipeline_count = pipeline_count();
        for (uint32_t index = 0; !options_.only.empty() && index < plan().pipeline_count(); ++index) {
            if (!matches_any(options_.only, plan().pipeline(index).name)) made.flags |= VKBAKE_FILE_PARTIAL_BIT;
        }
        return made;
    }

    uint64_t recipe_hash() const {
        Hasher hasher;
        for (const Unit& unit : units_) hasher.add(unit_key(unit, context_hash_));
        return hasher.value();
    }

    uint32_t pipeline_count() const {
        size_t count = 0;
        for (const Unit& unit : units_) count += unit.size();
        return static_cast<uint32_t>(count);
    }

    void explain(std::vector<std::string> reasons) const {
        std::ranges::sort(reasons);
        for (const std::string& reason : reasons) inform(concat("explain: ", outcome_.name, ": ", reason));
    }

    void mark_unchecked() {
        outcome_.status = Status::unverified;
        outcome_.explanation = "Hits were not checked, because of --no-verify.";
    }

    void add_time(const char* step, const Stopwatch& stopwatch) {
        outcome_.seconds.set(step, outcome_.seconds[step].real() + stopwatch.seconds());
    }

    const plan::Plan& plan() const { return *device_.options().plan; }

    TargetDevice& device_;
    WorkStore& store_;
    const BakeOptions& options_;
    TargetOutcome& outcome_;
    std::vector<Unit> units_;
    // One for each environment. A unit is stored under each, and the last has the entries of all.
    std::vector<Context> contexts_;
    std::vector<uint64_t> context_hashes_;
    uint64_t context_hash_ = context_hashes_.back();
    BuildHistory history_;
    ReuseCheck reuse_;
    fs::path candidate_;
};

}  // namespace

void bake(TargetDevice& device, WorkStore& store, const BakeOptions& options, TargetOutcome& outcome) {
    if (device.host())
        return bake_on_host(device, options, output_file(options.output, named_envelope(device, options.shard)),
                            outcome);
    Bake job(device, store, options, outcome);
    job.run();
    job.note_gaming_mode();
    if (!outcome.up_to_date || options.reports) job.recall_times();
}

}  // namespace vkbake::runners
