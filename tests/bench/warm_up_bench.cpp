// Opening a large plan in a game, on RADV. farm.py compares a warm-up's speed with the runner's.
#include <benchmark/benchmark.h>

#include <vkbake/plan.hpp>

#include "compiler/planner.hpp"
#include "release/bundle_writer.hpp"
#include "tests/support/game.hpp"

namespace vkbake::tests {
namespace {

// The demo's pipelines with their long names, again and again. Each copy has records of its own.
std::string large_plan(size_t count, const Scratch& scratch) {
    plan::Draft draft =
        compiler::require_plan(VKBAKE_SOURCE_DIR "/demo/manifest.json", {.folder = scratch / "work"}).draft;
    for (size_t i = 0; draft.pipelines.size() < count; ++i) {
        auto copy = draft.pipelines[i % 210];
        plan::Arena arena;
        const plan::Decoded decoded = draft.decode(copy.key, arena);
        plan::store(plan::at_offset(decoded.create_info, decoded.type->find("basePipelineIndex")->offset),
                    static_cast<int32_t>(i + 1));
        copy.name.insert(0, std::to_string(i));
        copy.key = draft.add(plan::Kind::pipeline, "", plan::encode_record(decoded.create_info));
        draft.pipelines.push_back(copy);
    }
    return draft.serialize();
}

// A whole vkbakeOpenWithPlan and vkbakeClose, from a bundle on disk.
void open_plan_in_game(benchmark::State& state) {
    set_variables(on_radv());
    const Game game;
    const Scratch scratch;
    const std::string file = scratch / "game.vkbundle";
    spill(file, release::write_bundle({}, 0, large_plan(static_cast<size_t>(state.range(0)), scratch)));
    VkbakeOpenInfo info = game.open_info();
    info.pPath = file.c_str();
    while (state.KeepRunning()) {
        if (open_with_plan(info).open_result() != VKBAKE_SUCCESS) state.SkipWithError("the plan did not open");
    }
    state.counters["plan_bytes"] = static_cast<double>(fs::file_size(file));
}

BENCHMARK(open_plan_in_game)->ArgName("pipelines")->Arg(210)->Arg(50'000)->Unit(benchmark::kMillisecond)->UseRealTime();

}  // namespace
}  // namespace vkbake::tests
