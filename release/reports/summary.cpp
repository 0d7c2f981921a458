#include "release/reports/summary.hpp"

#include <algorithm>
#include <cstring>
#include <iterator>
#include <set>

#include "io/cache_file.hpp"
#include "io/diagnostics.hpp"
#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/json_reader.hpp"

namespace vkbake::release {

using json::Value;

namespace {

using runners::Lookup;
using runners::TargetReport;

Value load_report(const fs::path& file) {
    Diagnostics diagnostics;
    Value report = diagnostics.load(file).value_or(Value());
    diagnostics.finish();
    if (report["version"].natural() > runners::Report::current_version)
        throw Failure(concat(path_text(file), ": a newer vkbake wrote it"));
    return report;
}

void add_record(const runners::PipelineRecord& record, PipelineSummary& pipeline) {
    const auto take = [](std::optional<double>& time, std::optional<double> given) {
        if (given) time = std::clamp(*given, 0.0, 1e12);
    };
    const bool is_hit = record.lookup == Lookup::hit;
    take(pipeline.cold_milliseconds, record.earlier_compile_milliseconds);
    take(pipeline.cold_milliseconds, record.compile_milliseconds);
    take(pipeline.cached_milliseconds, record.cached_milliseconds);
    take(is_hit ? pipeline.cached_milliseconds : pipeline.cold_milliseconds, record.milliseconds);
    if (pipeline.is_failure()) return;

    if (record.fate.value_or(Fate::checked) != Fate::checked) pipeline.fate = *record.fate;
    pipeline.hit = is_hit;
    pipeline.missed = record.lookup == Lookup::miss;
    if (!record.reason.empty()) pipeline.reason = record.reason;
    if (pipeline.missed && pipeline.reason.empty())
        pipeline.reason =
            concat("it missed the cache", record.missed_in.empty() ? "" : " in ", join(record.missed_in, ", "));
}

// `parts` are the entries of one target, with any merge last.
TargetSummary join_parts(std::string name, const std::vector<const TargetReport*>& parts) {
    TargetSummary target{.name = std::move(name)};
    const bool is_merged = parts.back()->shard.empty();
    for (const TargetReport* part : parts) {
        // A merge tries every pipeline again, so of its shards only a failure still counts.
        const bool is_superseded = is_merged && !part->shard.empty() && part->status != Status::failed;
        if (!is_superseded) target.status = std::max(target.status, part->status);
        const std::string& explanation = part->explanation;
        if (!is_superseded && !explanation.empty() && std::ranges::count(target.explanations, explanation) == 0)
            target.explanations.push_back(explanation);
        for (const runners::PipelineRecord& record : part->records) add_record(record, target.pipelines[record.name]);
        target.simulated = target.simulated || part->is_simulated == true;

        if (!part->device) continue;
        const runners::DeviceInfo& device = *part->device;
        const std::string version =
            device.driver_info.empty() ? driver_version_text(device.identity) : device.driver_info;
        target.gpu = device.name_and_ids();
        target.driver = concat(device.driver_name, " ", version, ", ", device.identity.pointer_size * 8, "-bit");
    }
    if (is_merged) {
        target.file_size = parts.back()->file_size;
    } else {
        target.status = std::max(target.status, Status::unverified);
        target.explanations.emplace_back("There is no report of its shards' merge.");
    }
    return target;
}

}  // namespace

TargetSummary::Totals TargetSummary::totals() const {
    Totals all;
    for (const auto& [pipeline_name, pipeline] : pipelines) {
        all.hits += pipeline.hit ? 1U : 0U;
        all.failures += pipeline.is_failure() ? 1U : 0U;
        all.skipped += pipeline.is_skipped() ? 1U : 0U;
        if (!pipeline.hit || !pipeline.cold_milliseconds || !pipeline.cached_milliseconds) continue;
        ++all.timed;
        all.cold_milliseconds += *pipeline.cold_milliseconds;
        all.cached_milliseconds += *pipeline.cached_milliseconds;
    }
    return all;
}

std::string TargetSummary::hits_text() const {
    const size_t hits = totals().hits;
    return hits == 0 && status != Status::failed ? count_of(pipelines.size(), "pipeline")
                                                 : concat(hits, " of ", pipelines.size(), " hit");
}

Summary::Summary(const std::vector<fs::path>& reports) {
    std::vector<runners::Report> read;
    std::set<std::string> manifests;
    for (const fs::path& file : reports) {
        const Value json = load_report(file);
        runners::Report& report = read.emplace_back();
        const bool has_targets = decode(json, report);
        if (report.command == "bundle") {
            bundle_reports.push_back(json);
        } else if (!has_targets) {
            throw Failure(concat(path_text(file), " is not a report from vkbake's --report"));
        }
        if (!report.name.empty()) manifests.insert(report.name);
    }
    name = join(manifests, ", ");
    std::ranges::stable_partition(read, [](const runners::Report& report) { return report.command != "merge"; });

    // Two runners may call different devices by one name.
    std::map<std::pair<std::string, std::string>, std::vector<const TargetReport*>> parts;
    for (const runners::Report& report : read) {
        const std::string prefix = manifests.size() > 1 ? report.name + ": " : "";
        const bool is_check = report.command == "verify" || report.command == "audit";
        const std::string suffix = is_check ? concat(" (", report.command, ")") : "";
        for (const TargetReport& target : report.targets) {
            const auto identity = loader::entry_name(target.device ? target.device->identity : loader::Identity());
            parts[{concat(prefix, target.name, suffix), identity.c_str()}].push_back(&target);
        }
    }
    for (const auto& [key, entries] : parts) targets.push_back(join_parts(key.first, entries));
}

std::vector<Finding> Summary::failures() const {
    std::vector<Finding> all;
    for (const Value& failure : bundle_items("failures")) all.push_back({"bundle", "", failure.text()});
    for (const TargetSummary& target : targets) {
        if (target.status == Status::failed) all.push_back({target.name, "", join(target.explanations, " ")});
    }
    for (const TargetSummary& target : targets) {
        for (const auto& [pipeline_name, pipeline] : target.pipelines) {
            if (pipeline.is_failure()) all.push_back({target.name, pipeline_name, pipeline.reason});
        }
    }
    return all;
}

std::string Summary::headline() const {
    std::vector<std::string> counts;
    for (const Status status : {Status::verified, Status::stores_nothing, Status::unverified, Status::failed}) {
        if (const auto count = std::ranges::count(targets, status, &TargetSummary::status))
            counts.push_back(concat(count, " ", name_of(status)));
    }
    return concat(count_of(targets.size(), "target"), counts.empty() ? "" : ": ", join(counts, ", "),
                  bundle_items("failures").empty() ? "" : "; no bundle was written");
}

std::vector<Value> Summary::bundle_items(std::string_view list) const {
    std::vector<Value> items;
    for (const Value& report : bundle_reports) std::ranges::copy(report[list].items(), std::back_inserter(items));
    return items;
}

std::string escape_markup(std::string_view text, std::string_view also) {
    std::string escaped;
    for (size_t at = 0; at < text.size(); ++at) {
        const std::string_view rest = text.substr(at);
        const auto byte = static_cast<uint8_t>(rest.front());
        // XML 1.0 has no way at all to write the first two kinds.
        if (byte < 0x20 && byte != '\n' && byte != '\t') {
            escaped += "\\x" + hex(byte, 2);
        } else if (rest.starts_with("\uFFFE") || rest.starts_with("\uFFFF")) {
            escaped += "\uFFFD";
            at += 2;
        } else if (rest.starts_with("::") || std::strchr("<>&\"'#\n\t", rest.front()) ||
                   also.find(rest.front()) != std::string_view::npos) {
            escaped += concat("&#", unsigned{byte}, ";");
        } else {
            escaped += rest.front();
        }
    }
    return escaped;
}

std::string time_text(std::optional<double> milliseconds) {
    return milliseconds ? duration_text(*milliseconds / 1e3) : "–";
}

}  // namespace vkbake::release
