#include "runners/supervisor/last_build.hpp"

#include <set>

#include "io/cache_file.hpp"
#include "io/format.hpp"
#include "runtime/plan/wire.hpp"

namespace vkbake::runners {
namespace {

struct Entry {
    uint64_t shader_set;
    plan::Key key;
    uint64_t unit;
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

const char* reason_for(const UnitMember& member, uint64_t unit, const Entry* before) {
    if (!before) return "it is new";
    if (before->shader_set != member.shader_set) return "a shader changed";
    if (before->key != member.key) return "its state changed";
    if (before->unit != unit) return "another pipeline of its unit changed";
    return "its unit is not in the work store";
}

Context context_of(TargetDevice& device) {
    const json::Value& facts = device.facts();
    const json::Value& description = facts["device"];
    Context context = {
        {"the driver", identity_to_json(device.identity()).compact() + description["driverInfo"].text()},
        {"the device", description["name"].text()},
        {"the application info", facts["setup"].items()[0].compact()},
        {"the device's features", facts["features"].compact()},
        {"the device's extensions", facts["extensions"].compact()},
        {"the active layers", facts["layers"].compact()},
    };
    for (const auto& [name, value] : device.target().driver_variables()) context["the variable " + name] = value;
    return context;
}

}  // namespace

std::vector<Context> contexts_of(TargetDevice& device) {
    std::vector<Context> all;
    for (TargetDevice* each : device.in_each_environment()) {
        Context context = all.empty() ? context_of(*each) : all.back();
        if (!all.empty()) context["the environments"] += hex(hash_of(context_of(*each)));
        all.push_back(std::move(context));
    }
    return all;
}

uint64_t hash_of(const Context& context) {
    Hasher hasher;
    for (const auto& [name, value] : context) hasher.add(name).add(value);
    return hasher.value();
}

BuildHistory::BuildHistory(WorkStore& store, const TargetDevice& device, Shard shard)
    : store_(store),
      plan_(*device.options().plan),
      key_(Hasher()
               .add("history")
               .add(plan_.setup().name)
               .add(device.name())
               .add(shard.index)
               .add(shard.count)
               .value()) {}

std::vector<std::string> BuildHistory::explain(const Context& context, const std::vector<const Unit*>& stale) const {
    const std::optional<std::string> stored = store_.get(key_);
    plan::WireReader in(stored ? std::string_view(*stored) : std::string_view());
    Context before;
    for (size_t count = in.count(); count > 0; --count) {
        std::string& value = before[std::string(in.text())];
        value = in.text();
    }
    std::unordered_map<std::string_view, Entry> entries;
    while (in.remaining() > 0) {
        Entry& entry = entries[in.text()];
        entry = {in.number(), in.number(), in.number()};
    }

    std::string for_all = "the work store has no earlier build";
    if (stored) for_all = before == context ? "" : differences(before, context) + " changed";
    std::vector<std::string> lines;
    for (const Unit* unit : stale) {
        const uint64_t key = unit_key(*unit, 0);
        for (const UnitMember& member : *unit) {
            const std::string_view name = plan_.pipeline(member.index).name;
            const auto found = entries.find(name);
            const char* own = reason_for(member, key, found == entries.end() ? nullptr : &found->second);
            lines.push_back(concat(name, ": ", for_all.empty() ? own : for_all));
        }
    }
    return lines;
}

void BuildHistory::record(const Context& context, const std::vector<Unit>& units) {
    plan::WireWriter out;
    out.number(context.size());
    for (const auto& [name, value] : context) {
        out.text(name);
        out.text(value);
    }
    for (const Unit& unit : units) {
        const uint64_t key = unit_key(unit, 0);
        for (const UnitMember& member : unit) {
            out.text(plan_.pipeline(member.index).name);
            for (const uint64_t number : {member.shader_set, member.key, key}) out.number(number);
        }
    }
    store_.put(key_, out.bytes());
}

}  // namespace vkbake::runners
