// Compares what a program created with a manifest, and explains each pipeline that missed the baked cache.
#pragma once

#include "capture/audit/difference.hpp"
#include "capture/capture_merger.hpp"

namespace vkbake::capture {

struct AuditedPipeline {
    using Cache = runners::Lookup;

    plan::Key key = 0;
    std::string name;  // The manifest's, or else the program's.
    Cache cache = Cache::unknown;
    double seconds = 0;

    // For a miss, and for a hit that the manifest does not have.
    std::string nearest;
    std::vector<Difference> differences;
    std::string reason;
};

struct Audit {
    std::vector<AuditedPipeline> pipelines;
    // Of the manifest's pipelines that the program did not create: those that nothing it created can have come from,
    std::vector<std::string> unused;
    // and those that the driver may have taken for one of the program's.
    std::vector<std::string> perhaps_used;
    std::vector<Difference> setup_differences;
    std::vector<std::string> notes;

    // On a driver that cannot show hits, a miss is a pipeline that the manifest lacks.
    // Of the `whole` manifest, only what is for the program's GPU counts.
    // `variables` is a clause about those that differ from the bake's, or empty.
    Audit(const plan::Draft& whole, const CaptureMerger& program, const manifests::LoadedCache& cache,
          const std::string& variables = {});

    size_t count(AuditedPipeline::Cache cache) const;
    double seconds_lost() const;
};

}  // namespace vkbake::capture
