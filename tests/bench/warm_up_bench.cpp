// Opening a large plan in a game, on RADV. farm.py compares a warm-up's speed with the runner's.
#include <benchmark/benchmark.h>

#include <vkbake/plan.hpp>

#include "compiler/planner.hpp"
#include "io/system.hpp"
#include "release/bundle_writer.hpp"
#include "tests/bench/as_a_player.hpp"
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
    run_as_a_player();
    const Game game;
    const Scratch scratch;
    const std::string file = scratch / "game.vkbundle";
    const std::string plain = large_plan(static_cast<size_t>(state.range(0)), scratch);
    plan::Plan opened;
    if (!opened.open(plain).ok()) return state.SkipWithError("the plan did not open");
    spill(file,
          release::write_bundle({}, 0, state.range(1) == 1 ? plain : release::pack_plan(plain, opened.index_size())));
    VkbakeOpenInfo info = game.open_info();
    info.pPath = file.c_str();
    while (state.KeepRunning()) {
        if (open_with_plan(info).open_result() != VKBAKE_SUCCESS) state.SkipWithError("the plan did not open");
    }
    state.counters["plan_bytes"] = static_cast<double>(fs::file_size(file));
}

// The same with the demo's caches, for a GPU whose entry in version 2 has a larger one as its reference.
void open_demo_in_game(benchmark::State& state) {
    static const Scratch scratch;
    const std::string vkbake = VKBAKE_BIN_DIR "/vkbake";
    const std::string manifest = VKBAKE_SOURCE_DIR "/demo/manifest.json";
    const std::string file = scratch / std::to_string(state.range(0));
    run_as_a_player();
    if (!fs::exists(file)) {
        run_attached({{vkbake, "build", manifest, "-o", scratch / "caches", "--target", "sim:navi10", "--target",
                       "sim:navi21", "--root", radv_root}});
        run_attached({{vkbake, "bundle", scratch / "caches", "-o", file, "--plan", manifest, "--allow-simulated",
                       "--format-version", std::to_string(state.range(0))}});
    }
    const Game game;
    VkbakeOpenInfo info = game.open_info();
    info.pPath = file.c_str();
    while (state.KeepRunning()) {
        const Cache cache = state.range(1) == 1 ? open_with_plan(info) : Cache(info);
        if (!cache.report().pShippedEntry) state.SkipWithError("no entry was chosen");
    }
}

BENCHMARK(open_plan_in_game)
    ->ArgNames({"pipelines", "version"})
    ->ArgsProduct({{210, 50'000}, {1, 2}})
    ->Unit(benchmark::kMillisecond)
    ->UseRealTime();
BENCHMARK(open_demo_in_game)
    ->ArgNames({"version", "plan"})
    ->ArgsProduct({{1, 2}, {0, 1}})
    ->Unit(benchmark::kMillisecond)
    ->UseRealTime();

}  // namespace
}  // namespace vkbake::tests
