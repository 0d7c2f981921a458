#include "runners/supervisor/unit_compiler.hpp"

#include <algorithm>

namespace vkbake::runners {

void UnitCompiler::compile(std::vector<Unit*> units) const {
    if (units.empty()) return;
    // The small ones last, so that no core waits long for another at the end.
    std::ranges::stable_sort(units, std::greater(), &Unit::size);
    size_t total = 0;
    for (const Unit* unit : units) total += unit->size();

    if (is_one_cache) pool.dismiss_all();
    std::vector<RestartingWorker> workers = pool.take_many(jobs);
    Progress progress("compiling for " + pool.name(), total);
    parallel_for(units.size(), jobs, [&](size_t index, unsigned thread) {
        const size_t size = units[index]->size();
        compile_unit(workers[thread], *units[index]);
        progress.advance(size);
    });
    if (!is_one_cache) pool.give_back(std::move(workers));
}

void UnitCompiler::compile_unit(RestartingWorker& worker, Unit& unit) const {
    // The files of this environment have new names once a pipeline has left, and that of the one before does not.
    const std::string base = environment > 0 ? store.path(unit, environment - 1) : "";
    const auto has_failed = [&](const UnitMember& member) { return pipelines[member.index].fate == Fate::failed; };
    for (bool is_second_try = false; !unit.empty(); std::erase_if(unit, has_failed)) {
        Compile request = request_for(unit, is_second_try);
        request.base = base;
        Compile::Reply reply;
        try {
            reply = worker.call(request);
        } catch (const WorkerLost& lost) {
            // With no pipeline to blame, it may have been the base, which the next build must not start from again.
            if (!lost.pipeline() && !base.empty()) loader::os::remove_file(base.c_str());
            for (const uint32_t index : lost.pipeline() ? std::vector{*lost.pipeline()} : request.pipelines)
                pipelines.at(index).fail(lost.what());
            continue;
        }
        // Merging will then miss this unit, and have it compiled from the start.
        if (reply.lacks_base) return;

        // The worker's own earlier work may be what the driver remembers, and a new worker has none.
        const bool has_unkept = std::ranges::any_of(reply.pipelines, &CompiledPipeline::is_unkept);
        // Drivers also hold on to memory. Half the limit leaves the next unit the other half.
        const bool is_bloated = memory_limit != 0 && reply.memory > memory_limit / 2;
        const bool starts_again = !reply.written && (has_unkept || is_second_try || is_one_cache);
        if (starts_again || is_bloated) worker.release();
        if (has_unkept && !is_second_try) {
            is_second_try = true;
            continue;
        }
        for (size_t i = 0; const UnitMember& member : unit)
            note_result(reply.pipelines.at(i++), pipelines[member.index]);
        if (reply.written) return store.work().note_written(*reply.written + loader::envelope_header_size);
    }
}

Compile UnitCompiler::request_for(const Unit& unit, bool is_second_try) const {
    Compile::Watch watch = is_one_cache ? Compile::Watch::nothing : Compile::Watch::growth;
    if (traits.own_cache_bypasses_ours || is_second_try) watch = Compile::Watch::growth_and_refusal;
    return {.pipelines = indices_of({&unit, 1}),
            .file = store.path(unit, environment),
            .watch = watch,
            .traits = traits,
            .memory_limit = is_one_cache ? 0 : memory_limit};
}

void UnitCompiler::note_result(const CompiledPipeline& result, PipelineOutcome& pipeline) const {
    if (environment == 0) pipeline = {.original = pipeline.original};
    const std::string where = environment == 0 ? "" : concat("in ", pool.environment().name(), ", ");
    if (!result.error.empty()) return pipeline.fail(where + result.error);
    if (result.is_unkept && result.was_ready) {
        return pipeline.fail(where +
                             "the driver took it from a cache of its own, and put nothing into ours; empty that cache, "
                             "or turn it off");
    }
    if (result.is_unkept) return pipeline.fail(where + "the driver put nothing into the cache for it");
    if (result.was_in_base) return;
    pipeline.fate = Fate::compiled;
    pipeline.compiled_in |= environment_bit(environment);
    // What a player waits for, in the slowest of the environments.
    pipeline.compile_seconds = std::max(pipeline.compile_seconds, result.seconds);
}

}  // namespace vkbake::runners
