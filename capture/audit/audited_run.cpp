#include "capture/audit/audited_run.hpp"

#include <algorithm>

#include "capture/journal_reader.hpp"
#include "capture/layer/variables.hpp"
#include "capture/manifest_update.hpp"

namespace vkbake::capture {

using Cache = AuditedPipeline::Cache;

AuditedRun::AuditedRun(const LayeredRun& program, const fs::path& caches, const std::string& name) {
    const TemporaryFolder journals;
    EnvironmentChanges changes;
    // Mesa's is empty and not off, since Zink creates other pipelines without one. So a miss costs what it would at
    // first.
    changes["MESA_SHADER_CACHE_DIR"] = path_text(journals.path() / "mesa");
    changes[plan::audit_cache_variable] = path_text(absolute_path(caches));
    changes[layer::audit_name_variable] = name;
    ending = program.run(journals.path(), changes);

    for (const fs::path& journal : journals_in(journals.path())) {
        manifests::Recording recording = read_journal(journal);
        // A device that was only probed has no say in which cache was used.
        if (recording.pipelines.empty()) recording.warnings.clear();
        merger.add(program.command.front(), recording, recording.objects);
        if (!recording.pipelines.empty() && !recording.cache.file.empty()) cache = recording.cache;
        for (const auto& [kind, signal] : recording.signals) signals[kind] = signal;
    }
    if (merger.pipelines().empty())
        throw Failure("the program created no pipeline" + merger.only_text(), std::max(ending.code, ExitCode::failed));
}

void AuditedRun::add_misses(const Audit& audit, const fs::path& folder, const WorkOptions& work) {
    // Pipelines with no code come too: a missed link needs its libraries, and they cost nothing.
    std::set<plan::Key> wanted;
    for (const AuditedPipeline& pipeline : audit.pipelines) {
        if (pipeline.cache == Cache::miss || pipeline.cache == Cache::no_code) wanted.insert(pipeline.key);
    }
    merger.drop_pipelines([&](plan::Key key) { return !wanted.contains(key); });
    if (audit.count(Cache::miss) > 0) update_manifest(merger, folder, {.witness = Witness::audit, .work = work});
}

}  // namespace vkbake::capture
