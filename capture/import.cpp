#include "capture/import.hpp"

#include <algorithm>

#include "capture/manifest_update.hpp"
#include "compiler/planner.hpp"
#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/terminal.hpp"
#include "manifests/writing/manifest_writer.hpp"

namespace vkbake::capture {
namespace {

// By trying them in a manifest of their own, where no check but those of reading can fail.
std::set<plan::Key> plannable_pipelines(const CaptureMerger& merger) {
    const TemporaryFolder folder;
    manifests::ManifestWriter writer(merger.objects(), json::Value::object({{"checks", "warn"}}));
    const plan::Setup any{.name = "trial", .api_version = VK_HEADER_VERSION_COMPLETE, .infer_features = true};
    writer.set_setups({&any, 1});
    std::map<std::string, plan::Key> by_name;
    for (const manifests::Recording::Pipeline& pipeline : merger.pipelines()) {
        by_name[hex(pipeline.key)] = pipeline.key;
        writer.add_pipeline({.name = hex(pipeline.key), .key = pipeline.key});
    }
    const WorkOptions options;
    WorkStore store = options.open_store();
    Diagnostics diagnostics;
    std::set<plan::Key> keys;
    for (const auto& planned :
         compiler::plan_input(writer.write(folder.path()), options, store, diagnostics).draft.pipelines)
        keys.insert(by_name[planned.name]);
    return keys;
}

// Nothing that a player sends may break the manifest, or put words of theirs into it.
void screen(CaptureMerger& merger, unsigned least_sightings) {
    merger.drop_names();
    const size_t rare = merger.drop_pipelines([&](plan::Key key) { return merger.sightings(key) < least_sightings; });
    if (rare > 0)
        inform(concat("left out, with fewer than ", least_sightings, " sightings: ", count_of(rare, "pipeline")));
    if (merger.pipelines().empty()) return;

    const std::set<plan::Key> plannable = plannable_pipelines(merger);
    const size_t invalid = merger.drop_pipelines([&](plan::Key key) { return !plannable.contains(key); });
    if (invalid > 0) warn(concat("left out, for SPIR-V or state that is not valid: ", count_of(invalid, "pipeline")));
}

}  // namespace

void import_recordings(const std::vector<std::string>& inputs, const fs::path& output, const ImportOptions& options) {
    std::vector<fs::path> paths;
    paths.reserve(inputs.size());
    for (const std::string& input : inputs) paths.push_back(path_from(input));
    CaptureMerger merger;
    merger.add_files(paths, uint64_t{options.most_mebibytes} << 20);
    if (merger.pipelines().empty()) {
        throw Failure(concat("there is no pipeline in ", inputs.size() == 1 ? inputs.front() : "these inputs",
                             merger.only_text()));
    }

    // A forged journal can say that it is a capture, so asking for sightings makes every one a player's.
    const bool trusts_none = options.least_sightings > 1;
    if (trusts_none || std::ranges::any_of(merger.sources(), &CaptureMerger::Source::only_misses))
        screen(merger, options.least_sightings);
    if (merger.pipelines().empty()) return print("no pipeline is left to add, so the manifest is as it was");
    update_manifest(merger, output,
                    {options.name, trusts_none ? Witness::player : Witness::capture, options.least_sightings});
}

}  // namespace vkbake::capture
