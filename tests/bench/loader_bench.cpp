// The loader against a plain read, on RADV. Compare rows of one run.
#include <benchmark/benchmark.h>

#include <thread>

#include "tests/bench/as_a_player.hpp"
#include "tests/support/bundles.hpp"
#include "tests/support/game.hpp"

namespace vkbake::tests {
namespace {

constexpr size_t large_size = size_t{4} << 20;

const Game& game() {
    static const Game made = (run_as_a_player(), Game({.cache_control = true}));
    return made;
}

// Real entries: compiling takes a few seconds, once.
struct LargeCache {
    Scratch folder;
    size_t size = 0;

    LargeCache() {
        const Cache cache(game().open_info());
        for (uint32_t first = 1000; size < large_size; first += 500) {
            game().hits(cache.handle(), first, first + 499);
            vkGetPipelineCacheData(game().device(), cache.handle(), &size, nullptr);
        }
        std::string blob(size, '\0');
        vkGetPipelineCacheData(game().device(), cache.handle(), &size, blob.data());
        Game::ship(folder.root(), game().envelope(), blob);
        spill(folder / "raw", blob);
    }
};

const LargeCache& large_cache() {
    static const LargeCache made;
    return made;
}

void plain_read_and_create(benchmark::State& state) {
    const LargeCache& large = large_cache();
    while (state.KeepRunning()) {
        const auto bytes = std::make_unique_for_overwrite<char[]>(large.size);
        std::ifstream(large.folder / "raw", std::ios::binary)
            .read(bytes.get(), static_cast<std::streamsize>(large.size));
        const VkPipelineCacheCreateInfo info{.sType = VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO,
                                             .initialDataSize = large.size,
                                             .pInitialData = bytes.get()};
        VkPipelineCache cache = VK_NULL_HANDLE;
        vkCreatePipelineCache(game().device(), &info, nullptr, &cache);
        state.PauseTiming();
        vkDestroyPipelineCache(game().device(), cache, nullptr);
        state.ResumeTiming();
    }
}

// Sees the loader's large buffers. The driver's entries are small ones.
struct LargeAllocations {
    std::map<void*, size_t> live;
    size_t peak = 0;
    VkAllocationCallbacks callbacks{
        .pUserData = this,
        .pfnAllocation =
            [](void* data, size_t size, size_t /*alignment*/, VkSystemAllocationScope /*scope*/) {
                void* memory = std::malloc(size);
                auto& self = *static_cast<LargeAllocations*>(data);
                if (size < size_t{1} << 20) return memory;
                for (const auto& [address, other] : self.live) self.peak = std::max(self.peak, size + other);
                self.peak = std::max(self.peak, self.live[memory] = size);
                return memory;
            },
        .pfnReallocation = [](void*, void* memory, size_t size, size_t,
                              VkSystemAllocationScope) { return std::realloc(memory, size); },
        .pfnFree =
            [](void* data, void* memory) {
                static_cast<LargeAllocations*>(data)->live.erase(memory);
                std::free(memory);
            },
    };
};

void loader_open(benchmark::State& state) {
    const std::string folder = large_cache().folder.root();
    const std::string saves = large_cache().folder / "saves";
    VkbakeOpenInfo info = game().open_info();
    info.pPath = folder.c_str();
    info.pSaveFolder = saves.c_str();
    while (state.KeepRunning()) {
        Cache cache(info);
        state.PauseTiming();
        if (!cache.report().pShippedFile) state.SkipWithError("the file was refused");
        cache.close();
        state.ResumeTiming();
    }
    LargeAllocations allocations;
    info.pAllocator = &allocations.callbacks;
    Cache(info).close();
    state.counters["copies_of_blob"] = static_cast<double>(allocations.peak) / static_cast<double>(large_cache().size);
}

uint64_t bytes_read_so_far() {
    std::string label;
    uint64_t bytes = 0;
    std::ifstream("/proc/self/io") >> label >> bytes;
    return bytes;
}

// With range 1 the winner has lost its name, so that every header must be read.
void choose_among_1000(benchmark::State& state) {
    const Scratch scratch;
    const std::string blob = game().blob(101, 120);
    for (uint32_t i = 1; i < 1000; ++i) {
        loader::Envelope other = game().envelope();
        other.identity.driver_version += i;
        Game::ship(scratch.root(), other, blob);
    }
    const std::string winner = Game::ship(scratch.root(), game().envelope(), blob);
    if (state.range(0) == 1) fs::rename(winner, scratch / "renamed.vkcache");

    const std::string folder = scratch.root();
    VkbakeOpenInfo info = game().open_info();
    info.pPath = folder.c_str();
    const uint64_t before = bytes_read_so_far();
    while (state.KeepRunning()) {
        if (!Cache(info).report().pShippedFile) state.SkipWithError("no file was chosen");
    }
    const double each = static_cast<double>(bytes_read_so_far() - before) / static_cast<double>(state.iterations());
    state.counters["headers_read_besides_one_payload"] =
        (each - static_cast<double>(blob.size())) / loader::envelope_header_size;
}

// A whole vkbakeOpen, with the entry that fits last in the index.
void find_in_bundle(benchmark::State& state) {
    const Scratch scratch;
    BundleDraft draft;
    draft.add(game().envelope(), game().blob(101, 101));
    draft.add_copies(static_cast<uint32_t>(state.range(0)) - 1);
    const std::string file = scratch / "game.vkbundle";
    spill(file, draft.bytes());
    VkbakeOpenInfo info = game().open_info();
    info.pPath = file.c_str();
    while (state.KeepRunning()) {
        if (!Cache(info).report().pShippedEntry) state.SkipWithError("no entry was chosen");
    }
}

// Two threads create 400 pipelines each. Range 0 is the number of private caches, and range 1 whether they hit.
void two_threads(benchmark::State& state) {
    const Scratch scratch;
    const std::string file = game().ship(scratch.root(), 1000, state.range(1) == 1 ? 1799 : 1000);
    VkbakeOpenInfo info = game().open_info();
    info.pPath = file.c_str();
    info.threadCacheCount = static_cast<uint32_t>(state.range(0));
    // A miss must be new to the disk cache too.
    static uint32_t unseen = 1'000'000;
    while (state.KeepRunning()) {
        const Cache cache(info);
        const uint32_t base = state.range(1) == 1 ? 1000 : unseen += 800;
        const auto create = [&](uint32_t first) { game().hits(ThreadCache(cache).handle(), first, first + 399); };
        const std::jthread other(create, base + 400);
        create(base);
    }
}

BENCHMARK(plain_read_and_create)->Unit(benchmark::kMillisecond)->UseRealTime()->Iterations(1);
BENCHMARK(loader_open)->Unit(benchmark::kMillisecond)->UseRealTime()->Iterations(1);
BENCHMARK(choose_among_1000)->ArgName("renamed")->Arg(0)->Arg(1)->Unit(benchmark::kMillisecond)->UseRealTime();
BENCHMARK(find_in_bundle)->ArgName("entries")->Arg(1)->Arg(1000)->Unit(benchmark::kMillisecond)->UseRealTime();
BENCHMARK(two_threads)
    ->ArgNames({"private_caches", "hits"})
    ->ArgsProduct({{0, 2}, {0, 1}})
    ->Iterations(5)
    ->Unit(benchmark::kMillisecond)
    ->UseRealTime();

}  // namespace
}  // namespace vkbake::tests
