#include "runners/supervisor/cache_merge.hpp"

#include <algorithm>

#include "io/cache_file.hpp"
#include "io/format.hpp"
#include "io/parallel.hpp"
#include "io/terminal.hpp"
#include "runners/hosts/remote_device.hpp"
#include "runners/supervisor/publishing.hpp"
#include "runners/supervisor/verification.hpp"
#include "runtime/loader/driver_cache.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

void require_all_shards(const std::vector<MergeInput>& inputs) {
    for (const MergeInput& input : inputs) {
        const loader::Envelope& shard = input.envelope;
        for (uint32_t index = 1; index <= shard.shard_count; ++index) {
            const auto is_it = [&](const MergeInput& other) {
                return other.envelope.plan_hash == shard.plan_hash && other.envelope.shard_count == shard.shard_count &&
                       other.envelope.shard_index == index;
            };
            if (std::ranges::any_of(inputs, is_it)) continue;
            throw Failure(concat("shard ", index, "/", shard.shard_count, " of the plan behind ", path_text(input.file),
                                 " is missing"));
        }
    }
}

// What the inputs do not agree on is recorded as unknown.
loader::Envelope joined_envelope(const std::vector<MergeInput>& inputs, const std::string& name) {
    loader::Envelope joined = inputs.front().envelope;
    if (!name.empty()) loader::set_text(joined.name, name);
    const auto variables_of = [](const MergeInput& input) { return spare_bytes(input.envelope); };
    const bool agree = std::ranges::adjacent_find(inputs, std::not_equal_to(), variables_of) == inputs.end();
    set_spare_bytes(joined, agree ? variables_of(inputs.front()) : "");
    joined.flags = joined.pipeline_count = joined.shard_index = joined.shard_count = 0;
    joined.base_hash = joined.recipe_hash = 0;
    for (const MergeInput& input : inputs) {
        joined.flags |= input.envelope.flags & (VKBAKE_FILE_SIMULATED_BIT | VKBAKE_FILE_PARTIAL_BIT);
        if (loader::is_null_device(input.envelope.device_name))
            loader::set_text(joined.device_name, input.envelope.device_name);
        joined.pipeline_count += input.envelope.pipeline_count;
        if (input.envelope.plan_hash != joined.plan_hash) joined.plan_hash = 0;
        if (input.envelope.setup != joined.setup) joined.setup = {};
    }
    return joined;
}

}  // namespace

TargetOutcome merge_on(TargetDevice& device, const std::vector<MergeInput>& inputs, const MergeOptions& options) {
    loader::Envelope envelope = joined_envelope(inputs, options.name);
    if (device.host()) return merge_on_host(device, inputs, options, output_file(path_from(options.output), envelope));

    const Stopwatch stopwatch;
    const TemporaryFolder scratch;
    const fs::path candidate = scratch.path() / "candidate.vkcache";
    Value paths = Value::array();
    for (const MergeInput& each : inputs) paths.push(path_text(absolute_path(each.file)));
    const Value merged =
        device.take_worker()->call("merge", Value::object({{"inputs", paths}, {"file", path_text(candidate)}}));
    for (const Value& entry : merged["damaged"].items()) {
        throw Failure(concat(path_text(inputs.at(static_cast<size_t>(entry.items()[0].natural())).file), ": ",
                             entry.items()[1].text()));
    }
    if (loader::has_grown(merged["size"].natural(), merged["largestInput"].natural())) {
        throw Failure("merging loses entries on this driver; build without shards", Cause::check_failed);
    }

    TargetOutcome outcome{
        .name = device.name(), .status = Status::unverified, .explanation = "Hits are checked only with --plan."};
    outcome.facts = Value::object({{"device", device.description()}, {"simulated", device.is_simulated()}});
    const PlanFile* plan = device.options().plan;
    Verification verification(device, plan ? outcome.begin(device, {}, {}) : std::vector<Unit>(), core_count());
    verification.load(candidate);
    const auto is_hollow = [](const MergeInput& each) {
        return (each.envelope.flags & VKBAKE_FILE_STORES_NOTHING_BIT) != 0;
    };
    const auto adds_nothing = [&](const MergeInput& each) {
        return is_hollow(each) || each.envelope.pipeline_count == 0;
    };
    if (is_empty_merge(device, merged) ||
        (std::ranges::any_of(inputs, is_hollow) && std::ranges::all_of(inputs, adds_nothing))) {
        mark_stores_nothing(outcome);
    } else if (plan) {
        verification.run(outcome);
    }
    // Every pipeline of this plan was just tried, which says more than the inputs' own marks.
    if (outcome.status == Status::verified) {
        envelope.flags &= ~VkbakeFileFlags{VKBAKE_FILE_PARTIAL_BIT};
        envelope.plan_hash = plan->hash();
        envelope.pipeline_count = static_cast<uint32_t>(outcome.counts().hits);
    }
    publish(candidate, envelope, path_from(options.output), options.allow_partial, outcome);
    outcome.conclude(false);
    outcome.seconds.set("total", stopwatch.seconds());
    return outcome;
}

std::vector<MergeInput> read_merge_inputs(const std::vector<std::string>& arguments) {
    const std::vector<fs::path> files = expand_folders(arguments, loader::shipped_extension, Depth::own_files);
    if (files.empty()) throw Failure("there is no cache file in " + join(arguments, " or "));

    std::vector<MergeInput> inputs;
    for (const fs::path& file : files) {
        const CacheFile cache(file);
        check(cache.status(), file);
        inputs.push_back({file, cache.envelope()});
        const loader::Status same = loader::check_identity(cache.envelope().identity, inputs.front().envelope.identity);
        if (same.ok()) continue;
        throw Failure(concat(path_text(file), " has another identity than ", path_text(inputs.front().file), ": ",
                             same.sentence.view()));
    }
    require_all_shards(inputs);
    return inputs;
}

TargetOutcome merge_caches(const std::vector<MergeInput>& inputs, const PlanFile* plan, const MergeOptions& options) {
    std::vector<std::string> refusals;
    for (const Target& target : options.targets.parse()) {
        for (TargetDevice& device : TargetDevice::find(target, {.plan = plan})) {
            const loader::Status fits = loader::check_identity(inputs.front().envelope.identity, device.identity());
            if (fits.ok()) return merge_on(device, inputs, options);
            refusals.push_back(concat("\n  ", device.name(), ": ", fits.sentence.view()));
        }
    }
    throw Failure(
        concat("merging needs the device that ", path_text(inputs.front().file), " was built for", join(refusals, "")),
        Cause::no_device);
}

}  // namespace vkbake::runners
