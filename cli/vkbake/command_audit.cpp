#include <algorithm>
#include <cmath>

#include "capture/audit/audit_report.hpp"
#include "capture/layer/journal.hpp"
#include "capture/layered_run.hpp"
#include "cli/vkbake/commands.hpp"
#include "compiler/planner.hpp"
#include "io/format.hpp"
#include "io/terminal.hpp"

namespace vkbake::compiler {

using Cache = AuditedPipeline::Cache;

namespace {

// "0.95", "95" and "95%" are the same.
double parse_rate(const std::string& text) {
    const bool is_percent = text.ends_with('%');
    char* end = nullptr;
    const double number = std::strtod(text.c_str(), &end);
    const bool is_number = end != text.c_str() && end == text.c_str() + text.size() - (is_percent ? 1 : 0);
    if (!is_number || std::isnan(number) || number < 0 || number > 100)
        throw Failure("--min-hit-rate takes a rate such as 0.95 or 95%, not " + quote(text));
    return is_percent || number > 1 ? number / 100 : number;
}

struct AuditCommand {
    std::string input;
    std::string path;
    std::string report;
    std::string min_hit_rate;
    std::string update;
    LayeredRun program;

    void declare(Command& command) {
        command.option(manifest_argument, input)
            .option({"PATH", "", "A bundle, a cache file, or a folder of either", true}, path)
            .option({"--report", "FILE", "Write a JSON report"}, report)
            .option({"--min-hit-rate", "RATE", "Fail below this rate, such as 95%, and not on any miss"}, min_hit_rate)
            .option({"--update", "DIR", "Add the pipelines that missed to DIR/manifest.json"}, update);
        declare_program(command, program);
    }

    ExitCode run() const {
        const double least_rate = min_hit_rate.empty() ? 1 : parse_rate(min_hit_rate);
        if (!fs::exists(path_from(path))) throw Failure(concat(path, " does not exist"));
        const Planned planned = require_plan(path_from(input));
        const plan::Draft& manifest = planned.draft;
        refuse_to_overwrite(report, paths_of(planned.inputs));
        refuse_to_overwrite(report, {path, program.target});

        const TemporaryFolder journals;
        runners::EnvironmentChanges changes = runners::without_driver_caches();
        // Mesa's is empty and not off, since Zink creates other pipelines without one. Its hits do not pass for ours.
        changes.erase("MESA_SHADER_CACHE_DISABLE");
        changes["MESA_SHADER_CACHE_DIR"] = path_text(journals.path() / "mesa");
        changes[manifests::audit_cache_variable] = path_text(fs::absolute(path_from(path)));
        changes[manifests::audit_name_variable] = manifest.setup.name;
        const LayeredRun::Ending ending = program.run(journals.path(), changes);

        CaptureMerger merger;
        manifests::LoadedCache cache;
        for (const fs::path& journal : journals_in(journals.path())) {
            manifests::Recording recording = manifests::read_journal(journal);
            // A device that was only probed has no say in which cache was used.
            if (recording.pipelines.empty()) recording.warnings.clear();
            merger.add(program.command.front(), recording, recording.objects);
            if (!recording.pipelines.empty() && !recording.cache.file.empty()) cache = recording.cache;
        }
        if (merger.pipelines().empty())
            throw Failure("the program created no pipeline" + merger.only_text(),
                          std::max(ending.code, ExitCode::failed));

        const Audit audit(manifest, merger, cache);
        const AuditReport outcome{.audit = audit,
                                  .name = manifest.setup.name,
                                  .target = program.target.empty() ? "this machine" : program.target,
                                  .cache = cache,
                                  .shader_objects = merger.shader_object_count(),
                                  .least_rate = least_rate,
                                  .program_failure = ending.failure};
        print(outcome.to_text());
        if (!report.empty()) write_file(path_from(report), outcome.to_json().pretty());
        if (!update.empty()) add_misses(audit, merger);
        return std::max(ending.code, outcome.cache_failed() ? ExitCode::failed : ExitCode::done);
    }

    void add_misses(const Audit& audit, CaptureMerger& merger) const {
        // Pipelines with no code come too: a missed link needs its libraries, and they cost nothing.
        std::set<plan::Key> wanted;
        for (const AuditedPipeline& pipeline : audit.pipelines) {
            if (pipeline.cache == Cache::miss || pipeline.cache == Cache::no_code) wanted.insert(pipeline.key);
        }
        std::erase_if(merger.pipelines(), [&](const auto& pipeline) { return !wanted.contains(pipeline.key); });
        if (audit.count(Cache::miss) > 0) merger.write(path_from(update), {});
    }
};

}  // namespace

void add_audit_command(CommandLine& command_line) {
    command_line.add<AuditCommand>(
        "audit", "Run a program with the cache, and explain every miss",
        "  vkbake audit game.json caches -- ./game --level 1\n"
        "  vkbake audit pipelines/manifest.json caches --min-hit-rate 99% --update pipelines -- ./game");
}

}  // namespace vkbake::compiler
