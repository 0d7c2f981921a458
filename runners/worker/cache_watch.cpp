#include "runners/worker/cache_watch.hpp"

#include <utility>

namespace vkbake::runners {

plan::Attempt CacheWatch::create(const plan::Subject& subject) {
    // Drivers differ in what they keep of libraries and ray tracing, so only verification judges those.
    const bool is_whole = subject.kind == plan::PipelineKind::compute || subject.kind == plan::PipelineKind::graphics;
    const bool must_be_kept = is_whole && request_.traits.keeps_code;
    expects_entries_ = expects_entries_ || must_be_kept;

    const bool asks_first = request_.watch == Compile::Watch::growth_and_refusal && device_.device().can_refuse;
    plan::Attempt attempt = subject.create(cache_.handle(), !asks_first);
    const bool was_refused = asks_first && attempt.result == VK_PIPELINE_COMPILE_REQUIRED;
    if (was_refused) attempt = subject.create(cache_.handle(), true);
    findings_.was_ready = asks_first && !was_refused;
    if (request_.watch == Compile::Watch::nothing || !attempt.succeeded()) return attempt;

    const size_t before = std::exchange(size_, cache_.size());
    if (plan::has_added_entry(before, size_, attempt.hit != 0)) {
        has_grown_ = true;
    } else if (must_be_kept && !was_refused && attempt.hit == 0) {
        findings_.is_unkept = leaves_new_cache_empty(subject);
    }
    return attempt;
}

CompiledPipeline CacheWatch::take_findings() {
    const bool is_watched = request_.watch != Compile::Watch::nothing;
    const bool has_grown = std::exchange(has_grown_, false);
    findings_.was_in_base = is_watched && !request_.base.empty() && !has_grown;
    return std::exchange(findings_, {});
}

// Otherwise our cache had it already, under the key of an earlier pipeline, and the driver only failed to say so.
bool CacheWatch::leaves_new_cache_empty(const plan::Subject& subject) const {
    const loader::DriverCache other = device_.new_cache();
    const plan::Attempt attempt = subject.create(other.handle(), !device_.device().can_refuse);
    subject.destroy(attempt.pipeline);
    return attempt.succeeded() && request_.traits.holds_nothing(read_blob(other).size());
}

}  // namespace vkbake::runners
