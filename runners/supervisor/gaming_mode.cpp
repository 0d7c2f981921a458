#include "runners/supervisor/gaming_mode.hpp"

#include <algorithm>
#include <numeric>

#include "runners/targets/environments.hpp"
#include "runtime/plan/sample.hpp"

namespace vkbake::runners {
namespace {

bool has_settled_gaming_mode(LocalDevice& device) {
    const auto has_variable = [](const WorkerPool& pool) {
        return pool.target().driver_variables().contains(gamescope_variable);
    };
    const bool is_plain_by_choice = device.pool().target().environments == std::vector<TargetEnvironment>(1);
    return is_plain_by_choice || std::ranges::any_of(device.pools(), has_variable);
}

bool draws(const plan::Plan& plan, uint32_t pipeline) {
    const plan::PipelineKind kind = plan::sample_pipelines(plan, {&pipeline, 1}, 1).at(0).kind;
    return kind != plan::PipelineKind::compute && kind != plan::PipelineKind::ray_tracing;
}

}  // namespace

bool would_miss_in_gaming_mode(LocalDevice& device, const UnitStore& store, const std::vector<Unit>& units,
                               LastBuild& record) {
    if (is_windows || device.info().identity.driver_id != VK_DRIVER_ID_MESA_RADV || has_settled_gaming_mode(device))
        return false;
    std::vector<size_t> all(units.size());
    std::iota(all.begin(), all.end(), 0);
    std::vector<Recheck> questions;
    Hasher asked;
    for (const size_t index : store.sample(units, all)) {
        const Unit& unit = units[index];
        if (!draws(*device.plan(), unit.front().index)) continue;
        questions.push_back({{unit.front().index}, store.path(unit)});
        asked.add(unit_key(unit, 0));
    }
    if (questions.empty()) return false;
    if (record.gaming_mode_question == asked.value()) return record.misses_in_gaming_mode;

    try {
        WorkerPool pool = device.pool_in({.is_gamescope = true}, device.plan());
        record.misses_in_gaming_mode =
            std::ranges::any_of(questions, [&](const Recheck& each) { return pool.ask(each); });
        record.gaming_mode_question = asked.value();
        return record.misses_in_gaming_mode;
    } catch (const Failure& failure) {
        if (failure.cause() == Cause::interrupted) throw;
        return false;  // Nobody asked for this environment, so its trouble must not fail the build.
    }
}

}  // namespace vkbake::runners
