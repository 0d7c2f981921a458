// The facts that a job gathers about one device and each pipeline. Its status and its report follow from them.
#pragma once

#include "io/terminal.hpp"
#include "runners/supervisor/device.hpp"
#include "runners/supervisor/verdict.hpp"

namespace vkbake::runners {

struct PipelineOutcome {
    Fate fate = Fate::checked;
    EnvironmentSet compiled_in = 0;
    uint32_t original = 0;  // Its own index, unless an identical pipeline does the work for it.
    double compile_seconds = 0;
    std::string reason{};

    void fail(std::string why) {
        fate = Fate::failed;
        reason = std::move(why);
    }
};

struct Outcome {
    // With the facts that go into it as they are. result() adds the status, the counts and the records.
    TargetReport report;
    std::vector<PipelineOutcome> pipelines{};  // By index in the plan.
    Verdict verdict{};
    std::optional<Failure> failure{};  // Of the job as a whole.
    bool was_to_be_in_pieces = false;

    // Runs a job's work, and keeps any failure but Ctrl-C.
    void attempt(const std::function<void()>& work);
    void set_file(const fs::path& file, uint64_t size, VkbakeFileFlags flags);
    // The same for one that this job has made, with advice on how it is loaded.
    void set_baked_file(const fs::path& file, const loader::Envelope& envelope);
    void add_time(const char* step, const Stopwatch& stopwatch) { report.seconds[step] += stopwatch.seconds(); }

    Counts counts() const;
    // Whether every pipeline that was to be in the cache is there, as far as is known.
    bool is_whole() const;
    JobResult result(const plan::Plan& plan, const JobScope& scope) const;
};

// A time as reports give it: in milliseconds, rounded to the microsecond.
double report_milliseconds(double seconds);

}  // namespace vkbake::runners
