#include "runners/supervisor/gaming_mode.hpp"

#include <algorithm>

#include "runners/targets/environments.hpp"
#include "runtime/plan/sample.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

constexpr size_t asked_per_shape = 2;
constexpr size_t most_units_looked_at = 256;

bool has_settled_gaming_mode(TargetDevice& device) {
    const auto has_variable = [](const TargetDevice* each) {
        return each->target().driver_variables().contains(gamescope_variable);
    };
    const bool is_plain_by_choice = device.target().environments == std::vector<TargetEnvironment>(1);
    return is_plain_by_choice || std::ranges::any_of(device.in_each_environment(), has_variable);
}

// Requests to "recheck" one graphics pipeline each.
std::vector<Value> questions_about(const std::vector<Unit>& units, const plan::Plan& plan, const WorkStore& store,
                                   uint64_t context) {
    std::vector<uint32_t> firsts;
    firsts.reserve(units.size());
    for (const Unit& unit : units) firsts.push_back(unit.front().index);
    std::vector<Value> questions;
    for (const plan::Sampled& each : plan::sample_pipelines(plan, firsts, asked_per_shape, most_units_looked_at)) {
        if (each.kind == plan::PipelineKind::compute || each.kind == plan::PipelineKind::ray_tracing) continue;
        const Unit& unit = units[static_cast<size_t>(std::ranges::find(firsts, each.index) - firsts.begin())];
        questions.push_back(
            Value::object({{"pipelines", Value::array({each.index})}, {"file", store.path(unit_key(unit, context))}}));
    }
    return questions;
}

}  // namespace

bool would_miss_in_gaming_mode(TargetDevice& device, WorkStore& store, uint64_t context,
                               const std::vector<Unit>& units) {
    if (is_windows || device.identity().driver_id != VK_DRIVER_ID_MESA_RADV || has_settled_gaming_mode(device))
        return false;
    const std::vector<Value> questions = questions_about(units, *device.options().plan, store, context);
    if (questions.empty()) return false;
    Hasher key;
    key.add("gaming mode");
    for (const Value& each : questions) key.add(path_text(path_from(each["file"].text()).filename()));
    if (const std::optional<std::string> known = store.get(key.value())) return *known == "misses";

    try {
        const TargetDevice in_gaming_mode = device.in({.is_gamescope = true});
        const std::unique_ptr<WorkerLink> worker = in_gaming_mode.start_worker();
        const bool misses = std::ranges::any_of(
            questions, [&](const Value& each) { return worker->call("recheck", each)["lacks"].boolean(); });
        store.put(key.value(), misses ? "misses" : "hits");
        return misses;
    } catch (const Failure& failure) {
        if (failure.cause() == Cause::interrupted) throw;
        return false;  // Nobody asked for this environment, so its trouble must not fail the build.
    }
}

}  // namespace vkbake::runners
