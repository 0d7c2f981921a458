// Counts hits and misses for --stats, by the signals that the driver has been seen to give truly.
#pragma once

#include <atomic>

#include "runtime/plan/hit_judge.hpp"
#include "runtime/record/pipeline_call.hpp"

namespace vkbake::serve {

// From any thread.
class HitCounter {
public:
    HitCounter(const loader::Driver& driver, plan::Signals signals)
        : judge_(driver, signals), has_feedback_(signals & plan::pipeline_feedback) {}

    VkResult create(const record::SinglePipeline& wanted, VkPipelineCache cache, VkPipeline* pipeline);
    // Says one line, for what has been counted since the last, if anything.
    // `doubt` is a possible reason for misses, or null. It is said first, unless all were hits.
    void print(const char* device_name, const char* doubt);

private:
    plan::HitJudge judge_;
    const bool has_feedback_;
    std::atomic<bool> has_seen_identifiers_ = false;
    std::mutex mutex_;
    VkbakeStatistics counts_{};
};

}  // namespace vkbake::serve
