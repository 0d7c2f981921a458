#include "runners/targets/variable_record.hpp"

#include <algorithm>
#include <set>

#include "io/format.hpp"
#include "runners/targets/environments.hpp"
#include "runtime/plan/variable_hash.hpp"
#include "runtime/plan/wire.hpp"

namespace vkbake::runners {
namespace {

// No value has either hash.
constexpr uint16_t not_set = 0;
constexpr uint16_t any_value = 1;

uint16_t hash_in(const VariableHashes& variables, const std::string& name) {
    const auto found = variables.find(name);
    return found == variables.end() ? not_set : found->second;
}

std::set<std::string> names_in(const VariableHashes& one, const VariableHashes& other) {
    std::set<std::string> names;
    for (const VariableHashes* variables : {&one, &other}) {
        for (const auto& [name, hash] : *variables) names.insert(name);
    }
    return names;
}

}  // namespace

VariableRecord::VariableRecord(Extent extent, std::string_view bytes) : extent_(extent) {
    plan::WireReader in(bytes);
    VariableHashes variables;
    for (size_t left = std::min(in.count(), most_environments); left > 0; --left) {
        for (size_t changes = in.count(); changes > 0; --changes) {
            uint16_t& hash = variables[std::string(in.text())];
            hash = static_cast<uint16_t>(in.number());
        }
        environments_.push_back(variables);
    }
    if (!in.ok()) environments_.clear();
}

void VariableRecord::add(const Target& target, const TargetEnvironment& environment) {
    VariableHashes& hashes = environments_.emplace_back();
    const Environment chosen = target.driver_variables();
    for (const auto& [name, value] : Launch{{}, target.environment}.environment()) {
        if (extent_ == Extent::all || chosen.contains(name)) hashes[name] = plan::variable_hash(value);
    }
    if (environment.is_gamescope) hashes[gamescope_variable] = any_value;
}

// Each environment is its changes to the one before.
std::string VariableRecord::encode() const {
    plan::WireWriter out;
    out.number(environments_.size());
    for (VariableHashes before; const VariableHashes& now : environments_) {
        std::set<std::string> changed = names_in(before, now);
        std::erase_if(changed, [&](const std::string& name) { return hash_in(before, name) == hash_in(now, name); });
        out.number(changed.size());
        for (const std::string& name : changed) {
            out.text(name);
            out.number(hash_in(now, name));
        }
        before = now;
    }
    return std::move(out).bytes();
}

std::vector<std::string> VariableRecord::differences(const VariableHashes& program) const {
    std::vector<std::vector<std::string>> all;
    for (const VariableHashes& baked : environments_) all.push_back(differences(baked, program));
    const auto distance = [](const std::vector<std::string>& found) {
        return std::pair(std::ranges::count_if(found, is_driver_variable), found.size());
    };
    return all.empty() ? std::vector<std::string>() : std::ranges::min(all, {}, distance);
}

std::vector<std::string> VariableRecord::differences(const VariableHashes& baked, const VariableHashes& program) const {
    // Verification has shown that the cache hits both with and without these.
    const EnvironmentChanges harmless = worker_variables();
    std::vector<std::string> found;
    for (const std::string& name : names_in(baked, program)) {
        const uint16_t ours = hash_in(baked, name);
        const uint16_t theirs = hash_in(program, name);
        const bool is_known = extent_ == Extent::all || ours != not_set || is_driver_variable(name);
        const bool is_same = ours == theirs || (ours == any_value && theirs != not_set);
        if (!is_known || is_same || is_incidental_variable(name) || harmless.contains(name)) continue;
        const char* how = "the values differ";
        if (ours == not_set) how = "only the program has it";
        if (theirs == not_set) how = "only the bake had it";
        found.push_back(concat(name, " (", how, ")"));
    }
    std::ranges::stable_partition(found, is_driver_variable);
    return found;
}

}  // namespace vkbake::runners
