// Compares what a program created with a manifest, and explains each pipeline that missed the baked cache.
#pragma once

#include "compiler/gathering.hpp"
#include "manifests/difference.hpp"

namespace vkbake::compiler {

struct AuditedPipeline {
    enum class Cache { hit, miss, no_code, unknown };

    plan::Key key = 0;
    std::string name;  // The manifest's, or else the program's.
    Cache cache = Cache::unknown;
    double seconds = 0;

    // For a miss.
    std::string nearest;
    std::vector<manifests::Difference> differences;
    std::string reason;
};

struct Audit {
    std::vector<AuditedPipeline> pipelines;
    std::vector<std::string> unused;
    std::vector<manifests::Difference> setup_differences;

    // Without `trust_feedback`, a miss is a pipeline that the manifest lacks.
    Audit(const plan::Draft& manifest, Gathering& program, bool has_cache, bool trust_feedback);

    size_t count(AuditedPipeline::Cache cache) const;
    double seconds_lost() const;
};

}  // namespace vkbake::compiler
