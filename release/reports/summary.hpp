// The reports of a farm's jobs, joined, and the three forms in which people and CI systems read that.
#pragma once

#include <map>
#include <optional>

#include "runners/report/report.hpp"

namespace vkbake::release {

using runners::Fate;
using runners::Status;

struct PipelineSummary {
    Fate fate = Fate::checked;
    std::string reason;
    std::optional<double> cold_milliseconds;  // For one that was reused, from the build that compiled it.
    std::optional<double> cached_milliseconds;
    bool hit = false;
    bool missed = false;

    bool is_failure() const { return fate == Fate::failed || missed; }
    bool is_skipped() const { return fate == Fate::unsupported || fate == Fate::excluded; }
    const char* status() const { return missed && fate != Fate::failed ? "missed" : name_of(fate); }
};

// One device. Its shards and their merge are one target, and a `verify` or an `audit` is another.
struct TargetSummary {
    std::string name;
    Status status = Status::verified;
    std::string gpu;  // Both are empty if the device was never reached.
    std::string driver;
    bool simulated = false;
    uint64_t file_size = 0;
    std::vector<std::string> explanations;
    std::map<std::string, PipelineSummary> pipelines;

    struct Totals {
        size_t hits = 0;
        size_t failures = 0;
        size_t skipped = 0;
        // The times are of the same pipelines: those that have both.
        size_t timed = 0;
        double cold_milliseconds = 0;
        double cached_milliseconds = 0;
    };
    Totals totals() const;
    // Such as "210 of 210 hit".
    std::string hits_text() const;
};

struct Finding {
    std::string target;
    std::string pipeline;  // Empty if it is about the whole target.
    std::string cause;
};

struct Summary {
    // Throws unless each is a report of ours.
    explicit Summary(const std::vector<fs::path>& reports);

    std::string name;
    std::vector<TargetSummary> targets;
    std::vector<json::Value> bundle_reports;

    // Those of bundles and whole targets first.
    std::vector<Finding> failures() const;
    // Such as "3 targets: 2 verified, 1 failed".
    std::string headline() const;
    // The items of one list, from all the bundle reports.
    std::vector<json::Value> bundle_items(std::string_view list) const;
};

std::string to_junit(const Summary& summary);
std::string to_markdown(const Summary& summary);
std::string to_html(const Summary& summary);

// As character references: what XML, HTML or a CI runner would obey, and each of `also`.
std::string escape_markup(std::string_view text, std::string_view also = {});

// Such as "1.8 s", or a dash for none.
std::string time_text(std::optional<double> milliseconds);

}  // namespace vkbake::release
