#include "runners/supervisor/last_build.hpp"

#include <set>

#include "runtime/plan/wire.hpp"

namespace vkbake::runners {
namespace {

// The one list of its fields, for both reading and writing.
void list_fields(auto& build, auto& each) {
    each.pairs(build.context);
    each.numbers(build.origin, build.surroundings, build.gaming_mode_question, build.misses_in_gaming_mode);
    each.pairs(build.signals);
    each.count(build.pipelines);
    for (auto& one : build.pipelines) each.numbers(one.name_hash, one.shader_set, one.key, one.unit, one.microseconds);
}

struct RecordWriter : plan::WireWriter {
    void numbers(const auto&... values) { (number(values), ...); }
    void count(const auto& list) { number(list.size()); }
    void pairs(const auto& map) {
        count(map);
        for (const auto& [key, value] : map) {
            text(key);
            text(std::optional<std::string>(value).value_or(""));
        }
    }
};

struct RecordReader : plan::WireReader {
    using WireReader::WireReader;

    template <class... Numbers>
    void numbers(Numbers&... values) {
        ((values = static_cast<Numbers>(number())), ...);
    }
    void count(auto& list) { list.resize(WireReader::count()); }
    void pairs(auto& map) {
        for (size_t left = WireReader::count(); left > 0; --left) {
            auto& value = map[std::string(text())];
            if (const std::string_view read = text(); !read.empty()) value = std::string(read);
        }
    }
};

std::string differences(const Context& before, const Context& now) {
    std::set<std::string> names;
    for (const auto& [one, other] : {std::pair(&before, &now), std::pair(&now, &before)}) {
        for (const auto& [name, value] : *one) {
            if (!other->contains(name) || other->at(name) != value) names.insert(name);
        }
    }
    return join(names, " and ");
}

const char* reason_for(const UnitMember& member, uint64_t unit, const LastBuild::Pipeline* before) {
    if (!before) return "it is new";
    if (before->shader_set != member.shader_set) return "a shader changed";
    if (before->key != member.key) return "its state changed";
    if (before->unit != unit) return "another pipeline of its unit changed";
    return "its unit is not in the work store";
}

}  // namespace

uint64_t hash_of(const Context& context) {
    Hasher hasher;
    for (const auto& [name, value] : context) hasher.add(name).add(value);
    return hasher.value();
}

uint64_t LastBuild::store_key(const plan::Plan& plan, uint64_t context, Shard shard) {
    return Hasher().add("last build").add(plan.setup().name).add(context).add(shard.index).add(shard.count).value();
}

LastBuild LastBuild::read(const WorkStore& store, uint64_t key) {
    const std::string bytes = store.get(key).value_or("");
    RecordReader reader(bytes);
    LastBuild build;
    list_fields(build, reader);
    return reader.ok() ? build : LastBuild();
}

void LastBuild::write(WorkStore& store, uint64_t key) const {
    RecordWriter writer;
    list_fields(*this, writer);
    store.put_if_new(key, writer.bytes());
}

void LastBuild::exchange_pipelines(const plan::Plan& plan, const std::vector<Unit>& units,
                                   std::span<PipelineOutcome> outcomes) {
    std::unordered_map<plan::Key, Pipeline> known;
    for (const Pipeline& pipeline : pipelines) known[pipeline.key] = pipeline;
    for (const Unit& unit : units) {
        const uint64_t key = unit_key(unit, 0);
        for (const UnitMember& member : unit) {
            Pipeline& entry = known[member.key];
            PipelineOutcome& outcome = outcomes[member.index];
            if (outcome.fate == Fate::reused) outcome.compile_seconds = static_cast<double>(entry.microseconds) / 1e6;
            if (outcome.fate == Fate::compiled)
                entry.microseconds = static_cast<uint64_t>(outcome.compile_seconds * 1e6);
            entry = {hash_bytes(bytes_of(plan.pipeline(member.index).name)), member.shader_set, member.key, key,
                     entry.microseconds};
        }
    }
    // Those that --only left out stay, and those that have left the plan go.
    pipelines.clear();
    for (uint32_t index = 0; index < plan.pipeline_count(); ++index) {
        if (auto entry = known.extract(plan.pipeline(index).key)) pipelines.push_back(entry.mapped());
    }
}

std::vector<std::string> LastBuild::explain(const Context& now, const plan::Plan& plan,
                                            std::span<const Unit> missing) const {
    std::string for_all;
    if (context != now) for_all = differences(context, now) + " changed";
    if (context.empty()) for_all = "the work store has no earlier build";
    std::unordered_map<uint64_t, const Pipeline*> by_name;
    for (const Pipeline& pipeline : pipelines) by_name[pipeline.name_hash] = &pipeline;

    std::vector<std::string> lines;
    for (const Unit& unit : missing) {
        const uint64_t key = unit_key(unit, 0);
        for (const UnitMember& member : unit) {
            const std::string_view name = plan.pipeline(member.index).name;
            const char* own = reason_for(member, key, by_name[hash_bytes(bytes_of(name))]);
            lines.push_back(concat(name, ": ", for_all.empty() ? own : for_all));
        }
    }
    return lines;
}

}  // namespace vkbake::runners
