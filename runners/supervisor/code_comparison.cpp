#include "runners/supervisor/code_comparison.hpp"

#include <algorithm>

#include "io/bundle_file.hpp"
#include "io/cache_file.hpp"
#include "io/format.hpp"
#include "io/terminal.hpp"
#include "runners/supervisor/blob_entries.hpp"
#include "runtime/plan/sample.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

constexpr size_t recompiled_per_shape = 32;

// Of two with this identity, the loader prefers the one from a device of the same name.
std::optional<loader::BundleEntry> entry_for(const TargetDevice& device, const fs::path& file) {
    std::optional<loader::BundleEntry> chosen;
    if (!is_bundle_file(file)) return chosen;
    for (const loader::BundleEntry& entry : BundleFile(file).entries) {
        if (entry.identity != device.identity()) continue;
        if (!chosen || CacheFile(file, entry).envelope().device_name == device.description()["name"].text())
            chosen = entry;
    }
    return chosen;
}

// The blob of a cache with this pipeline alone. Empty, with the pipeline failed, if it does not compile.
std::string compile_alone(RestartingWorker& worker, uint32_t index, const fs::path& file, PipelineOutcome& pipeline) {
    try {
        const Value reply = worker.call(
            "compile",
            Value::object({{"pipelines", Value::array({index})}, {"file", path_text(file)}, {"alone", true}}));
        if (const Value& error = reply["results"].items()[0]["error"]; error.is_string()) {
            pipeline.fail(error.text());
            return {};
        }
    } catch (const WorkerLost& lost) {
        pipeline.fail(lost.what());
        return {};
    }
    CacheFile compiled(file);
    check(compiled.load(), file);
    return std::string(text_of(compiled.blob()));
}

}  // namespace

void compare_code(TargetDevice& device, const std::vector<Unit>& units, const fs::path& file, TargetOutcome& outcome) {
    CacheFile shipped(file, entry_for(device, file));
    check(shipped.load(), file);
    const BlobEntries stored(text_of(shipped.blob()));

    std::vector<uint32_t> candidates = indices_of(units);
    std::erase_if(candidates, [&](uint32_t index) {
        const PipelineOutcome& pipeline = outcome.pipelines[index];
        return pipeline.probe == PipelineOutcome::Probe::miss || pipeline.fate == PipelineOutcome::Fate::failed;
    });
    const auto sample = plan::sample_pipelines(*device.options().plan, candidates, recompiled_per_shape);

    const TemporaryFolder scratch;
    const RestartingWorker::Start start = [&] { return device.start_worker(); };
    RestartingWorker workers[] = {RestartingWorker(start), RestartingWorker(start)};
    Progress progress("recompiling for " + outcome.name, sample.size());
    std::map<Likeness, size_t> counts;
    for (const plan::Sampled& each : sample) {
        PipelineOutcome& pipeline = outcome.pipelines[each.index];
        const auto compile = [&](RestartingWorker& worker) {
            return compile_alone(worker, each.index, scratch.path() / "fresh.vkcache", pipeline);
        };
        const std::string fresh = compile(workers[0]);
        Likeness likeness = stored.compare(fresh, fresh);
        // What differs between two processes of this very driver is not code.
        if (likeness == Likeness::different) likeness = stored.compare(fresh, compile(workers[1]));
        if (likeness == Likeness::different) pipeline.fail("its code in the file is not what this device compiles");
        ++counts[likeness];
        progress.advance();
    }

    outcome.facts.add("recompiled", Value::object({{"same", counts[Likeness::same]},
                                                   {"different", counts[Likeness::different]},
                                                   {"unknown", counts[Likeness::unknown]}}));
    outcome.notes.push_back(concat("of a sample of ", count_of(sample.size(), "pipeline"), " compiled afresh, ",
                                   counts[Likeness::same], " gave the same code as the file has"));
    if (counts[Likeness::unknown] > 0 && outcome.status == Status::verified) {
        outcome.status = Status::unverified;
        outcome.explanation =
            "The pipelines hit, but this driver does not store their code in a way that can be compared.";
    }
}

}  // namespace vkbake::runners
