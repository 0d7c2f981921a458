// What became of one target and each of its pipelines. The text, the report and the exit code all come from this.
#pragma once

#include "runners/supervisor/local_device.hpp"
#include "runners/supervisor/units.hpp"

namespace vkbake::runners {

enum class Status { verified, stores_nothing, unverified, failed };

// A bit for each of a target's environments, in their order.
using EnvironmentSet = uint16_t;
constexpr EnvironmentSet environment_bit(size_t index) {
    return static_cast<EnvironmentSet>(1U << index);
}

struct PipelineOutcome {
    enum class Fate : uint8_t { not_chosen, pending, compiled, reused, unsupported, excluded, failed };
    enum class Probe : uint8_t { none, hit, miss, no_code };

    Fate fate = Fate::pending;
    Probe probe = Probe::none;  // A hit only if it hit in every environment.
    EnvironmentSet compiled_in = 0;
    EnvironmentSet hit_in = 0;
    EnvironmentSet missed_in = 0;
    uint32_t original = 0;  // Its own index, unless an identical pipeline does the work for it.
    double compile_seconds = 0;
    double probe_seconds = 0;
    std::string reason;
    std::string reproduction;  // A manifest with this pipeline alone.

    void fail(std::string why) {
        fate = Fate::failed;
        reason = std::move(why);
    }
    // For each environment in turn. `hit` is nothing where the driver gave no signal.
    void set_verdict(size_t environment, std::optional<bool> hit);
};

struct Counts {
    size_t total = 0;
    size_t compiled = 0;
    size_t reused = 0;
    size_t unsupported = 0;
    size_t failed = 0;
    size_t hits = 0;
    size_t misses = 0;
    size_t excluded = 0;
};

struct TargetOutcome {
    std::string name;
    Status status = Status::failed;
    Cause error = Cause::check_failed;  // Of Status::failed.
    std::string explanation;            // One sentence, for every status but verified.
    std::vector<std::string> notes;

    std::string shard_text;  // "2/4", or empty for a whole.
    fs::path file;           // Empty if there is none.
    uint64_t file_size = 0;
    VkbakeFileFlags flags = 0;
    bool up_to_date = false;

    json::Value facts;                            // Of the device, as members of the report.
    json::Value signals = json::Value::object();  // What showed the hits of each kind of pipeline, or null.
    json::Value seconds = json::Value::object();
    std::vector<std::string> environments;   // Their names.
    std::vector<PipelineOutcome> pipelines;  // By index in the plan.

    // Asks the device which pipelines it can build, and gives the units of those that `only` and `shard` choose.
    std::vector<Unit> begin(TargetDevice& device, const std::vector<std::string>& only, Shard shard);
    // Copies results to identical pipelines, and fails the target if its pipelines call for that.
    void conclude(bool strict);
    void fail(std::string why);

    Counts counts() const;
    std::optional<Cause> failure() const { return status == Status::failed ? std::optional(error) : std::nullopt; }
    std::string to_text(const plan::Plan& plan) const;
    json::Value to_json(const plan::Plan& plan) const;
};

json::Value make_report(std::string_view command, const plan::Plan& plan, const std::vector<TargetOutcome>& targets);

}  // namespace vkbake::runners
