// What the serving layer adds to creating a pipeline. Two devices in one process take turns: one is under the layer,
// and the other has a cache of its own.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>

#include "tests/bench/as_a_player.hpp"
#include "tests/support/game.hpp"

namespace vkbake::tests {
namespace {

double microseconds_to_create(const Game& game, VkPipelineCache cache, uint32_t number) {
    const auto start = std::chrono::steady_clock::now();
    game.create(cache, number);
    return std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start).count();
}

double middle_of(std::vector<double> times) {
    std::ranges::sort(times);
    return times[times.size() / 2];
}

void serve_pipelines(benchmark::State& state, bool hits, bool records) {
    const Scratch scratch;
    run_as_a_player();
    const Game plain;
    const Cache own(plain.open_info());
    const Variables layer = {{"VK_ADD_LAYER_PATH", VKBAKE_BIN_DIR "/../lib/vkbake"},
                             {"VK_INSTANCE_LAYERS", "VK_LAYER_VKBAKE_serve"},
                             {"VKBAKE_SERVE", plain.ship(scratch.root(), 1, 16)},
                             {"VKBAKE_SERVE_SAVE", scratch / "saves"},
                             {"VKBAKE_SERVE_MISSES", records ? scratch / "misses" : ""}};
    run_as_a_player();
    set_variables(layer);
    const Game served;
    for (const auto& [name, value] : layer) unsetenv(name.c_str());
    plain.hits(own.handle(), 1, 16);
    if (served.hits(VK_NULL_HANDLE, 1, 16) != 16) return state.SkipWithError("the layer does not serve");

    std::vector<double> times[2];
    uint32_t turn = 0;
    for ([[maybe_unused]] const auto iteration : state) {
        const uint32_t number = hits ? 1 + turn % 16 : 1000 + turn;
        // Whichever goes second finds the processor's caches warm.
        for (const uint32_t side : {turn % 2, 1 - turn % 2})
            times[side].push_back(
                microseconds_to_create(side == 0 ? plain : served, side == 0 ? own.handle() : VK_NULL_HANDLE, number));
        ++turn;
    }
    const double without = middle_of(times[0]);
    const double with = middle_of(times[1]);
    state.counters.insert({{"plain_us", without}, {"added_us", with - without}, {"ratio", with / without}});
}

BENCHMARK_CAPTURE(serve_pipelines, hit, true, false)->Iterations(20000);
BENCHMARK_CAPTURE(serve_pipelines, miss, false, false)->Iterations(2000);
BENCHMARK_CAPTURE(serve_pipelines, hit_recording, true, true)->Iterations(20000);
BENCHMARK_CAPTURE(serve_pipelines, miss_recording, false, true)->Iterations(2000);

}  // namespace
}  // namespace vkbake::tests
