#include "runners/supervisor/unit_compiler.hpp"

#include <algorithm>

#include "io/format.hpp"
#include "io/parallel.hpp"
#include "io/terminal.hpp"

namespace vkbake::runners {

using json::Value;
using Fate = PipelineOutcome::Fate;

bool UnitCompiler::compile(std::vector<Unit*> units, const Options& options) {
    if (units.empty()) return true;
    // The small ones last, so that no core waits long for another at the end.
    std::ranges::stable_sort(units, std::greater(), &Unit::size);
    size_t total = 0;
    for (const Unit* unit : units) total += unit->size();

    if (options.alone) device_.end_workers();
    std::vector<RestartingWorker> workers = device_.take_workers(options.jobs);

    Progress progress("compiling for " + device_.name(), total);
    std::atomic<bool> separable = true;
    parallel_for(units.size(), options.jobs, [&](size_t index, unsigned thread) {
        const size_t size = units[index]->size();
        if (separable && !compile_unit(workers[thread], *units[index], options)) separable = false;
        progress.advance(size);
    });
    if (separable && !options.alone) device_.return_workers(std::move(workers));
    return separable;
}

bool UnitCompiler::compile_unit(RestartingWorker& worker, Unit& unit, const Options& options) {
    const Value base = contexts_.size() > 1 ? store_.path(unit_key(unit, contexts_.last(2).front())) : Value();
    for (; !unit.empty(); drop_failed(unit)) {
        const Value request = Value::object({{"pipelines", Value::array_of(indices_of({&unit, 1}))},
                                             {"file", store_.path(unit_key(unit, contexts_.back()))},
                                             {"base", base},
                                             {"alone", options.alone},
                                             {"memoryLimit", options.alone ? 0 : options.memory_limit}});
        Value reply;
        try {
            reply = worker.call("compile", request);
        } catch (const WorkerLost& lost) {
            // With no pipeline to blame, it may have been the base, which the next build must not start from again.
            if (!lost.pipeline() && base.is_string()) loader::os::remove_file(base.text().c_str());
            for (const UnitMember& member : unit) {
                if (lost.pipeline().value_or(member.index) == member.index)
                    outcome_.pipelines[member.index].fail(lost.what());
            }
            continue;
        }
        if (reply["sharesBlob"].boolean()) return false;
        // Merging will then miss this unit, and have it compiled from the start.
        if (reply["lacksBase"].boolean()) break;

        for (size_t i = 0; const Value& result : reply["results"].items())
            note_result(result, outcome_.pipelines[unit[i++].index]);
        // Drivers hold on to memory. Half the limit leaves the next unit the other half.
        if (reply["memory"].natural() > options.memory_limit / 2) worker.release();
        if (reply["size"].is_natural()) {
            store_.note_written(reply["size"].natural() + loader::envelope_header_size);
            break;
        }
    }
    return true;
}

void UnitCompiler::note_result(const Value& result, PipelineOutcome& pipeline) const {
    const size_t environment = contexts_.size() - 1;
    if (environment == 0) pipeline = {.original = pipeline.original};
    if (result["error"].is_string()) {
        const std::string where = environment == 0 ? "" : concat("in ", device_.environment().name(), ", ");
        return pipeline.fail(where + result["error"].text());
    }
    if (result["wasInBase"].boolean()) return;
    pipeline.fate = Fate::compiled;
    pipeline.compiled_in |= environment_bit(environment);
    // What a player waits for, in the slowest of the environments.
    pipeline.compile_seconds = std::max(pipeline.compile_seconds, result["seconds"].real());
}

void UnitCompiler::drop_failed(Unit& unit) const {
    std::erase_if(unit,
                  [&](const UnitMember& member) { return outcome_.pipelines[member.index].fate == Fate::failed; });
}

}  // namespace vkbake::runners
