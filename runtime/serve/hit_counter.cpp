#include "runtime/serve/hit_counter.hpp"

#include <cinttypes>
#include <cstdio>

#include "runtime/layer/host.hpp"
#include "runtime/layer/replay.hpp"

namespace vkbake::serve {

VkResult HitCounter::create(const record::SinglePipeline& wanted, VkPipelineCache cache, VkPipeline* pipeline) {
    const std::optional<plan::PipelineKind> kind = plan::kind_of(wanted.create_info);
    if (!kind) return wanted.create(cache, wanted.create_info, pipeline);

    const bool has_identifier = record::names_shader_by_identifier(wanted.create_info);
    if (has_identifier) has_seen_identifiers_ = true;
    const bool links = !plan::view_pipeline(wanted.create_info).libraries.empty();
    layer::Replay replay(wanted, has_feedback_, has_identifier || (links && has_seen_identifiers_));
    plan::Attempt attempt = cache ? judge_.create(replay.subject(*kind), cache) : replay.create(cache, true);
    if (!cache) attempt.verdict = false;
    if (has_identifier && !attempt.verdict) attempt.verdict = true;  // It cannot have been compiled.
    replay.answer_the_program();
    *pipeline = attempt.pipeline;
    if (!attempt.succeeded()) return attempt.result;

    const std::scoped_lock lock(mutex_);
    if (!attempt.verdict) {
        ++counts_.unknown;
    } else if (*attempt.verdict) {
        ++counts_.hits;
    } else {
        ++counts_.misses;
        counts_.missNanoseconds += attempt.feedback.duration;
    }
    return attempt.result;
}

void HitCounter::print(const char* device_name, const char* doubt) {
    const std::scoped_lock lock(mutex_);
    const VkbakeStatistics counts = std::exchange(counts_, {});
    if (counts.hits + counts.misses + counts.unknown == 0) return;
    if (doubt && counts.misses + counts.unknown > 0) layer::say(doubt);
    const auto unknown = loader::Text<64>::format(", %" PRIu64 " that the driver cannot show", counts.unknown);
    // In whole numbers, whatever the program's locale.
    const auto line = loader::Text<512>::format(
        "%" PRIu64 " %s, %" PRIu64 " %s, %" PRIu64 " ms lost%s, on %s", counts.hits, counts.hits == 1 ? "hit" : "hits",
        counts.misses, counts.misses == 1 ? "miss" : "misses", (counts.missNanoseconds + 999'999) / 1'000'000,
        counts.unknown != 0 ? unknown.c_str() : "", device_name);
    layer::say(line.c_str());
}

}  // namespace vkbake::serve
