#include "release/reports/summary.hpp"

#include <algorithm>
#include <cstring>
#include <iterator>
#include <set>
#include <utility>

#include "io/cache_file.hpp"
#include "io/diagnostics.hpp"
#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/json_reader.hpp"

namespace vkbake::release {

using json::Value;

namespace {

constexpr std::string_view statuses_worst_last[] = {"verified", "stores-nothing", "unverified", "failed"};

Value read_report(const fs::path& file) {
    Diagnostics diagnostics;
    Value report = diagnostics.load(file).value_or(Value());
    diagnostics.finish();
    if (report["version"].natural() > 1) throw Failure(concat(path_text(file), ": a newer vkbake wrote it"));
    const auto is_target = [](const Value& target) {
        return std::ranges::count(statuses_worst_last, target["status"].text()) > 0;
    };
    const bool has_targets = report["targets"].is_array() && std::ranges::all_of(report["targets"].items(), is_target);
    if (has_targets || report["command"].text() == "bundle") return report;
    throw Failure(concat(path_text(file), " is not a report from vkbake's --report"));
}

void add_record(const Value& record, PipelineSummary& pipeline) {
    const auto take = [&](std::optional<double>& time, const char* key) {
        if (record[key].is_number()) time = std::clamp(record[key].real(), 0.0, 1e12);
    };
    const std::string& cache = record["cache"].text();
    take(pipeline.cold_milliseconds, "earlierCompileMilliseconds");
    take(pipeline.cold_milliseconds, "compileMilliseconds");
    take(pipeline.cached_milliseconds, "cachedMilliseconds");
    take(cache == "hit" ? pipeline.cached_milliseconds : pipeline.cold_milliseconds, "milliseconds");
    if (pipeline.is_failure()) return;

    std::string status = record["status"].is_string() ? record["status"].text() : "checked";
    if (cache == "miss" && status != "failed") status = "missed";
    if (pipeline.status.empty() || status != "checked") pipeline.status = status;
    pipeline.hit = cache == "hit";
    if (record["reason"].is_string()) pipeline.reason = record["reason"].text();
    if (status == "missed" && pipeline.reason.empty()) {
        pipeline.reason = "it missed the cache";
        for (const char* before = " in "; const Value& environment : record["missedIn"].items())
            pipeline.reason += std::exchange(before, ", ") + environment.text();
    }
}

// `parts` are the entries of one target, with any merge last.
TargetSummary join_parts(std::string name, const std::vector<Value>& parts) {
    TargetSummary target{.name = std::move(name), .status = "verified"};
    const auto worsen = [&](std::string_view status) {
        if (std::ranges::find(statuses_worst_last, status) > std::ranges::find(statuses_worst_last, target.status))
            target.status = status;
    };
    const bool is_merged = !parts.back()["shard"].is_string();
    for (const Value& part : parts) {
        // A merge tries every pipeline again, so of its shards only a failure still counts.
        const bool is_superseded = is_merged && part["shard"].is_string() && part["status"].text() != "failed";
        if (!is_superseded) worsen(part["status"].text());
        const std::string& explanation = part["explanation"].text();
        if (!is_superseded && !explanation.empty() && std::ranges::count(target.explanations, explanation) == 0)
            target.explanations.push_back(explanation);
        for (const Value& record : part["records"].items()) add_record(record, target.pipelines[record["name"].text()]);
        target.simulated = target.simulated || part["simulated"].boolean();

        const Value& device = part["device"];
        if (!device.is_object()) continue;
        const loader::Identity identity = identity_from_json(device);
        target.gpu =
            concat(device["name"].text(), " (", hex(identity.vendor_id, 4), ":", hex(identity.device_id, 4), ")");
        const std::string& info = device["driverInfo"].text();
        target.driver = concat(device["driverName"].text(), " ", info.empty() ? driver_version_text(identity) : info,
                               ", ", identity.pointer_size * 8, "-bit");
    }
    if (is_merged) {
        target.file_size = parts.back()["fileSize"].natural();
    } else {
        worsen("unverified");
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
    return hits == 0 && status != "failed" ? count_of(pipelines.size(), "pipeline")
                                           : concat(hits, " of ", pipelines.size(), " hit");
}

Summary::Summary(const std::vector<fs::path>& reports) {
    std::vector<Value> read;
    std::set<std::string> manifests;
    for (const fs::path& file : reports) {
        const Value& report = read.emplace_back(read_report(file));
        if (report["command"].text() == "bundle") bundle_reports.push_back(report);
        if (!report["name"].text().empty()) manifests.insert(report["name"].text());
    }
    name = join(manifests, ", ");
    std::ranges::stable_partition(read, [](const Value& report) { return report["command"].text() != "merge"; });

    // Two runners may call different devices by one name.
    std::map<std::pair<std::string, std::string>, std::vector<Value>> parts;
    for (const Value& report : read) {
        const std::string& command = report["command"].text();
        const std::string prefix = manifests.size() > 1 ? report["name"].text() + ": " : "";
        const std::string suffix = command == "verify" || command == "audit" ? concat(" (", command, ")") : "";
        for (const Value& target : report["targets"].items()) {
            const auto identity = loader::entry_name(identity_from_json(target["device"]));
            parts[{concat(prefix, target["name"].text(), suffix), identity.c_str()}].push_back(target);
        }
    }
    for (const auto& [key, entries] : parts) targets.push_back(join_parts(key.first, entries));
}

std::vector<Finding> Summary::failures() const {
    std::vector<Finding> all;
    for (const Value& failure : bundle_items("failures")) all.push_back({"bundle", "", failure.text()});
    for (const TargetSummary& target : targets) {
        if (target.status == "failed") all.push_back({target.name, "", join(target.explanations, " ")});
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
    for (const std::string_view status : statuses_worst_last) {
        if (const auto count = std::ranges::count(targets, status, &TargetSummary::status))
            counts.push_back(concat(count, " ", status));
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
