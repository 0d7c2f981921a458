#include "runners/supervisor/outcome.hpp"

#include <algorithm>
#include <cmath>

#include "io/cache_file.hpp"
#include "io/format.hpp"
#include "runners/supervisor/pipeline_globs.hpp"
#include "runtime/plan/capabilities.hpp"
#include "runtime/plan/split.hpp"

namespace vkbake::runners {

using json::Value;
using Fate = PipelineOutcome::Fate;
using Probe = PipelineOutcome::Probe;

namespace {

constexpr const char* status_names[] = {"verified", "stores-nothing", "unverified", "failed"};
constexpr const char* fate_names[] = {"not-chosen",  "checked",  "compiled", "reused",
                                      "unsupported", "excluded", "failed"};
constexpr const char* probe_names[] = {"", "hit", "miss", "nothing-to-compile"};

constexpr std::pair<const char*, size_t Counts::*> counters[] = {
    {"total", &Counts::total},   {"compiled", &Counts::compiled},
    {"reused", &Counts::reused}, {"unsupported", &Counts::unsupported},
    {"failed", &Counts::failed}, {"hits", &Counts::hits},
    {"misses", &Counts::misses}, {"excluded", &Counts::excluded},
};

// The report has them all.
constexpr size_t most_listed = 50;

template <class Enum, size_t Count>
const char* name_of(const char* const (&names)[Count], Enum value) {
    return names[static_cast<size_t>(value)];
}

Value milliseconds(double seconds) {
    return std::round(seconds * 1e6) / 1e3;
}

std::string indented(std::string_view text) {
    return join(plan::split(text, '\n'), "\n      ");
}

// Nothing for a target with one environment, where it goes without saying.
std::vector<std::string> missed_environments(const TargetOutcome& target, const PipelineOutcome& pipeline) {
    std::vector<std::string> names;
    for (size_t index = 0; target.environments.size() > 1 && index < target.environments.size(); ++index) {
        if (pipeline.missed_in & environment_bit(index)) names.push_back(target.environments[index]);
    }
    return names;
}

struct EnvironmentVerdict {
    Status status;
    Counts counts;
};

EnvironmentVerdict verdict_in(const TargetOutcome& target, size_t environment) {
    const Counts all = target.counts();
    Counts own;
    for (const PipelineOutcome& pipeline : target.pipelines) {
        const auto is_among = [&](EnvironmentSet set) { return set & environment_bit(environment) ? 1U : 0U; };
        own.compiled += pipeline.fate == Fate::compiled ? is_among(pipeline.compiled_in) : 0;
        own.hits += is_among(pipeline.hit_in);
        own.misses += is_among(pipeline.missed_in);
    }
    const bool only_others_missed = all.failed == 0 && all.misses > 0 && own.hits == all.hits + all.misses;
    return {only_others_missed ? Status::verified : target.status, own};
}

// Such as "verified, 7 of 7 hits, 3 compiled, 4 reused".
std::string verdict_text(Status status, const Counts& counts) {
    std::vector<std::string> parts = {name_of(status_names, status)};
    if (counts.hits + counts.misses > 0)
        parts.push_back(concat(counts.hits, " of ", counts.hits + counts.misses, " hits"));
    for (const auto& [label, counter] : counters) {
        const bool is_fate = counter != &Counts::total && counter != &Counts::hits && counter != &Counts::misses;
        if (is_fate && counts.*counter > 0) parts.push_back(concat(counts.*counter, " ", label));
    }
    return join(parts, ", ");
}

Value environments_json(const TargetOutcome& target) {
    Value all = Value::array();
    for (size_t index = 0; index < target.environments.size(); ++index) {
        const auto [status, own] = verdict_in(target, index);
        const Value counts = Value::object({{"compiled", own.compiled}, {"hits", own.hits}, {"misses", own.misses}});
        all.push(Value::object(
            {{"name", target.environments[index]}, {"status", name_of(status_names, status)}, {"pipelines", counts}}));
    }
    return all;
}

Value pipeline_json(const TargetOutcome& target, const plan::Plan& plan, uint32_t index) {
    const PipelineOutcome& outcome = target.pipelines[index];
    Value record = Value::object({{"name", plan.pipeline(index).name}, {"status", name_of(fate_names, outcome.fate)}});
    if (!outcome.reason.empty()) record.add("reason", outcome.reason);
    if (outcome.original != index) record.add("sameAs", plan.pipeline(outcome.original).name);
    if (outcome.fate == Fate::compiled) record.add("compileMilliseconds", milliseconds(outcome.compile_seconds));
    if (outcome.fate == Fate::reused && outcome.compile_seconds > 0)
        record.add("earlierCompileMilliseconds", milliseconds(outcome.compile_seconds));
    if (outcome.probe != Probe::none) record.add("cache", name_of(probe_names, outcome.probe));
    if (const std::vector<std::string> missed = missed_environments(target, outcome); !missed.empty())
        record.add("missedIn", Value::array_of(missed));
    if (outcome.probe_seconds > 0) record.add("cachedMilliseconds", milliseconds(outcome.probe_seconds));
    if (!outcome.reproduction.empty()) record.add("reproduction", outcome.reproduction);
    return record;
}

// Failures first, so that a long list of unsupported pipelines cannot hide them.
std::string list_troubles(const TargetOutcome& target, const plan::Plan& plan) {
    std::vector<std::string> lines[3];
    for (uint32_t index = 0; index < target.pipelines.size(); ++index) {
        const PipelineOutcome& outcome = target.pipelines[index];
        const auto line = [&](std::string_view label) {
            const std::string where = join(missed_environments(target, outcome), ", ");
            return concat("  ", label, ": ", plan.pipeline(index).name, where.empty() ? "" : ", in " + where,
                          outcome.reason.empty() ? "" : ": ", indented(outcome.reason),
                          outcome.reproduction.empty() ? "" : "\n      reproduce it with ", outcome.reproduction, "\n");
        };
        if (outcome.fate == Fate::failed) lines[0].push_back(line("failed"));
        if (outcome.probe == Probe::miss) lines[1].push_back(line("missed"));
        if (outcome.fate == Fate::unsupported) lines[2].push_back(line("unsupported"));
    }
    std::string text;
    for (const std::vector<std::string>& kind : lines) {
        text += join(std::span(kind).first(std::min(kind.size(), most_listed)), "");
        if (kind.size() > most_listed)
            text += concat("  and ", kind.size() - most_listed, " more, which --report lists\n");
    }
    return text;
}

}  // namespace

void PipelineOutcome::set_verdict(size_t environment, std::optional<bool> hit) {
    const EnvironmentSet own = environment_bit(environment);
    const auto earlier = static_cast<EnvironmentSet>(own - 1);
    hit_in = (hit_in & earlier) | (hit == true ? own : 0);
    missed_in = (missed_in & earlier) | (hit == false ? own : 0);
    probe = hit_in == (earlier | own) ? Probe::hit : Probe::none;
    if (missed_in != 0) probe = Probe::miss;
}

std::vector<Unit> TargetOutcome::begin(TargetDevice& device, const std::vector<std::string>& only, Shard shard) {
    const plan::Plan& plan = *device.options().plan;
    const std::vector<TargetDevice*> devices = device.in_each_environment();
    const Value opened = device.facts();
    if (shard.count > 1) shard_text = concat(shard.index, "/", shard.count);
    Value variables = Value::object();
    for (const auto& [variable, value] : device.target().driver_variables()) variables.add(variable, value);
    facts = Value::object({{"device", opened["device"]},
                           {"simulated", device.is_simulated()},
                           {"layers", opened["layers"]},
                           {"environment", variables},
                           {"features", opened["features"]},
                           {"extensions", opened["extensions"]}});
    std::vector<std::string_view> lacking;
    for (const Value& each : opened["lacking"].items()) {
        if (each.text().starts_with("VK_") || plan::feature_need(each.text())) {
            lacking.emplace_back(each.text());
        } else {
            notes.push_back(concat("the feature ", each.text(), " is newer than this build's Vulkan headers (",
                                   headers_version(), "), so it is not enabled; that is a possible cause of misses"));
        }
    }
    if (!lacking.empty()) notes.push_back("the device lacks " + join(lacking, ", "));
    std::vector<std::string_view> layers;
    for (const Value& layer : opened["layers"].items()) layers.emplace_back(layer.text());
    std::erase(layers, "VK_LAYER_KHRONOS_validation");
    if (!layers.empty() && !where_loader_ignores_paths().empty()) {
        notes.push_back(concat("implicit layers cannot be turned off ", where_loader_ignores_paths(),
                               ", and a player without these may miss: ", join(layers, ", ")));
    }
    const plan::Setup& setup = plan.setups()[static_cast<size_t>(opened["chosen"].natural())];
    if (plan.setups().size() > 1) facts.add("setup", setup.label);
    if (opened["isGuess"].boolean()) {
        notes.push_back(concat("this GPU was never captured, so it gets the nearest set-up, ", quote(setup.label),
                               ", and that one's pipelines; the game may create others on it"));
    }
    if (!setup.unknown_structs.empty()) notes.push_back(setup.unknown_structs_text());

    pipelines.assign(plan.pipeline_count(), {});
    environments.clear();
    for (TargetDevice* each : devices) {
        environments.push_back(each->environment().name());
        std::unique_ptr<WorkerLink> worker = each->take_worker();
        const Value support = worker->call("support");
        each->keep_worker(std::move(worker));
        for (const Value& entry : support["unsupported"].items()) {
            PipelineOutcome& pipeline = pipelines.at(static_cast<size_t>(entry.items()[0].natural()));
            if (pipeline.fate == Fate::unsupported) continue;
            pipeline = {.fate = Fate::unsupported, .reason = "needs " + entry.items()[1].text()};
            if (each != &device) pipeline.reason += ", which the device lacks in " + environments.back();
        }
    }

    std::vector<UnitMember> members;
    for (uint32_t index = 0; index < pipelines.size(); ++index) {
        const plan::Pipeline pipeline = plan.pipeline(index);
        PipelineOutcome& outcome = pipelines[index];
        if (matches_any(device.target().exclude, pipeline.name)) outcome = {.fate = Fate::excluded};
        // The first shard answers for those that no shard builds, so that the shards' counts add up.
        const bool is_others = outcome.fate != Fate::pending && shard.index > 1;
        const bool is_wanted = setup.is_among(pipeline.devices) && (only.empty() || matches_any(only, pipeline.name));
        if (is_others || !is_wanted) outcome = {.fate = Fate::not_chosen};
        outcome.original = index;
        if (outcome.fate == Fate::pending) members.push_back({pipeline.shader_set, pipeline.key, index});
    }
    // Of equal pipelines the first is built, and the others take its result.
    std::ranges::sort(members);
    for (const UnitMember* first = nullptr; const UnitMember& member : members) {
        if (!first || first->key != member.key) first = &member;
        pipelines[member.index].original = first->index;
        if (first == &member) pipelines[member.index].fate = Fate::not_chosen;
    }
    std::erase_if(members, [&](const UnitMember& member) { return pipelines[member.index].original != member.index; });

    std::vector<Unit> units = units_of_shard(form_units(std::move(members)), shard);
    for (const Unit& unit : units) {
        for (const UnitMember& member : unit) pipelines[member.index].fate = Fate::pending;
    }
    return units;
}

void TargetOutcome::conclude(bool strict) {
    const std::string caveat = size_warning(file_size);
    if (!caveat.empty() && std::ranges::count(notes, caveat) == 0) notes.push_back(caveat);
    for (uint32_t index = 0; index < pipelines.size(); ++index) {
        PipelineOutcome& outcome = pipelines[index];
        if (outcome.original != index) {
            outcome = pipelines[outcome.original];
            if (outcome.fate == Fate::compiled) outcome.fate = Fate::reused;
        }
    }
    const Counts all = counts();
    if (all.failed > 0) return fail(count_of(all.failed, "pipeline") + " failed.");
    if (all.misses > 0) return fail(count_of(all.misses, "pipeline") + " missed the cache.");
    if (strict && all.unsupported > 0) return fail("With --strict, unsupported pipelines are failures.");
}

void TargetOutcome::fail(std::string why) {
    status = Status::failed;
    explanation = std::move(why);
}

Counts TargetOutcome::counts() const {
    Counts all;
    for (const PipelineOutcome& outcome : pipelines) {
        const auto count = [](size_t& counter, bool applies) { counter += applies ? 1 : 0; };
        count(all.total, outcome.fate != Fate::not_chosen);
        count(all.compiled, outcome.fate == Fate::compiled);
        count(all.reused, outcome.fate == Fate::reused);
        count(all.unsupported, outcome.fate == Fate::unsupported);
        count(all.excluded, outcome.fate == Fate::excluded);
        count(all.failed, outcome.fate == Fate::failed);
        count(all.hits, outcome.probe == Probe::hit);
        count(all.misses, outcome.probe == Probe::miss);
    }
    return all;
}

std::string TargetOutcome::to_text(const plan::Plan& plan) const {
    std::string text = concat(name, ": ", verdict_text(status, counts()));
    if (up_to_date) {
        text += concat("; ", path_text(file), " is up to date\n");
    } else {
        text += concat(" (", duration_text(seconds["total"].real()), ")\n");
        std::vector<std::string> marks = flag_names(flags & (VKBAKE_FILE_SIMULATED_BIT | VKBAKE_FILE_PARTIAL_BIT));
        marks.insert(marks.begin(), size_text(file_size));
        if (!file.empty()) text += concat("  ", path_text(file), " (", join(marks, ", "), ")\n");
    }
    // A build with nothing to do says one line.
    for (size_t index = 0; environments.size() > 1 && !up_to_date && index < environments.size(); ++index) {
        const EnvironmentVerdict own = verdict_in(*this, index);
        text += concat("  in ", environments[index], ": ", verdict_text(own.status, own.counts), "\n");
    }
    if (!explanation.empty()) text += concat("  ", indented(explanation), "\n");
    for (const std::string& note : notes) text += concat("  note: ", indented(note), "\n");
    return text + list_troubles(*this, plan);
}

Value TargetOutcome::to_json(const plan::Plan& plan) const {
    const Counts all = counts();
    Value numbers = Value::object();
    for (const auto& [label, counter] : counters) numbers.add(label, all.*counter);
    Value records = Value::array();
    for (uint32_t index = 0; index < pipelines.size(); ++index) {
        if (pipelines[index].fate != Fate::not_chosen) records.push(pipeline_json(*this, plan, index));
    }
    Value out = Value::object({{"name", name},
                               {"file", file.empty() ? Value() : Value(path_text(file))},
                               {"status", name_of(status_names, status)},
                               {"explanation", explanation},
                               {"pipelines", numbers},
                               {"fileSize", file_size},
                               {"flags", Value::array_of(flag_names(flags))},
                               {"upToDate", up_to_date},
                               {"notes", Value::array_of(notes)},
                               {"seconds", seconds}});
    if (!shard_text.empty()) out.add("shard", shard_text);
    out.add("signals", signals);
    out.add("environments", environments_json(*this));
    for (const json::Member& fact : facts.members()) out.add(fact.key, fact.value);
    out.add("records", std::move(records));
    return out;
}

Value make_report(std::string_view command, const plan::Plan& plan, const std::vector<TargetOutcome>& targets) {
    Value all = Value::array();
    for (const TargetOutcome& target : targets) all.push(target.to_json(plan));
    return Value::object({{"version", 1},
                          {"vkbake", version()},
                          {"command", command},
                          {"name", plan.setup().name},
                          {"planHash", hex(plan.hash())},
                          {"targets", std::move(all)}});
}

}  // namespace vkbake::runners
