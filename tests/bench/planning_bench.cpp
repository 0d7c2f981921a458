// The steps between a manifest and a worker's create-info, on the demo's pipelines repeated to 5,040.
#include <benchmark/benchmark.h>

#include "compiler/planner.hpp"
#include "manifests/reading/manifest.hpp"
#include "manifests/writing/manifest_writer.hpp"
#include "tests/support/scratch.hpp"

namespace vkbake::tests {
namespace {

struct Workload {
    Scratch scratch;
    std::string with_variants = scratch / "demo/manifest.json";
    WorkOptions options{.folder = scratch / "work"};
    plan::Draft draft;
    std::string spelled_out;
    std::string plan_bytes;

    Workload() {
        fs::copy(VKBAKE_SOURCE_DIR "/demo", scratch / "demo", fs::copy_options::recursive);
        json::Value root = json::parse(slurp(with_variants));
        json::Value pipelines;
        for (int copy = 0; copy < 24; ++copy) {
            for (const json::Member& each : root["pipelines"].members())
                pipelines.add(each.key + std::to_string(copy), each.value);
        }
        root.set("pipelines", pipelines);
        spill(with_variants, root.pretty());
        draft = compiler::require_plan(with_variants, options).draft;
        spelled_out = slurp(manifests::write_manifest(draft, scratch / "spelled-out"));
        plan_bytes = draft.serialize();
    }
};

const Workload& workload() {
    static const Workload made;
    return made;
}

template <class Step>
void for_all_pipelines(benchmark::State& state, Step step) {
    const Workload& work = workload();
    while (state.KeepRunning()) step(work);
    state.SetItemsProcessed(state.iterations() * static_cast<int64_t>(work.draft.pipelines.size()));
}

void parse_manifest(benchmark::State& state) {
    for_all_pipelines(state, [](const Workload& work) { benchmark::DoNotOptimize(json::parse(work.spelled_out)); });
}

void expand_variants(benchmark::State& state) {
    for_all_pipelines(state, [](const Workload& work) {
        Diagnostics diagnostics;
        benchmark::DoNotOptimize(manifests::Manifest(work.with_variants, diagnostics).shaders().size());
    });
}

void plan_with_shaders_stored(benchmark::State& state) {
    for_all_pipelines(state, [](const Workload& work) {
        benchmark::DoNotOptimize(compiler::require_plan(work.with_variants, work.options));
    });
}

void open_and_decode_plan(benchmark::State& state) {
    for_all_pipelines(state, [&](const Workload& work) {
        plan::Plan plan;
        bool ok = plan.open(work.plan_bytes).ok();
        for (uint32_t index = 0; index < plan.pipeline_count(); ++index) {
            plan::Arena arena;
            plan::Decoded decoded;
            ok = ok && plan.decode(plan::Kind::pipeline, plan.pipeline(index).key, arena, decoded).ok();
        }
        if (!ok) state.SkipWithError("the plan did not decode");
    });
}

void encode_and_hash(benchmark::State& state) {
    plan::Arena arena;
    std::vector<plan::Decoded> decoded;
    for (const auto& pipeline : workload().draft.pipelines)
        decoded.push_back(workload().draft.decode(pipeline.key, arena));
    for_all_pipelines(state, [&](const Workload& /*work*/) {
        for (const plan::Decoded& each : decoded)
            benchmark::DoNotOptimize(plan::record_key(plan::Kind::pipeline, plan::encode_record(each.create_info)));
    });
}

BENCHMARK(parse_manifest)->Unit(benchmark::kMillisecond);
BENCHMARK(expand_variants)->Unit(benchmark::kMillisecond);
BENCHMARK(plan_with_shaders_stored)->Unit(benchmark::kMillisecond)->UseRealTime();
BENCHMARK(open_and_decode_plan)->Unit(benchmark::kMillisecond);
BENCHMARK(encode_and_hash)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace vkbake::tests
