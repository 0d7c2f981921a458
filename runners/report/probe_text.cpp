#include <cmath>

#include "runners/report/probe_report.hpp"

namespace vkbake::runners {
namespace {

std::string time_text(double milliseconds) {
    return duration_text(milliseconds / 1e3);
}

std::string gain_sentence(const ProbeReport& probe) {
    if (probe.status == Status::stores_nothing)
        return "Baking does not help: this driver keeps no code in its pipeline caches.";
    const std::string times =
        concat(count_of(probe.pipelines, "pipeline"), " take ", time_text(probe.compile_milliseconds),
               " to compile, and ", time_text(probe.cached_milliseconds), " from a baked cache");
    if (!probe.baking_helps) return concat("Baking does not help: ", times, ".");
    const auto factor = std::llround(probe.compile_milliseconds / std::max(probe.cached_milliseconds, 1e-3));
    return concat("Baking helps: ", times, ", which is ", factor, " times as fast.");
}

std::string own_cache_sentence(const ProbeReport::OwnCache& own) {
    std::string text = "The driver does not remember pipelines from one launch to the next.";
    if (own.outlives_process) {
        text = concat("The driver keeps a cache of its own, from which a second launch takes ",
                      time_text(own.milliseconds), ".");
    }
    if (own.outlives_process && own.fills_ours) text += " What it finds there goes into the program's cache too.";
    if (!own.fills_ours) text += " What it remembers by itself does not go into the program's cache.";
    if (own.reaches_workers && !own.fills_ours) text += " Workers see that cache too, so empty it before each build.";
    if (own.reaches_workers && own.fills_ours) text += " Workers see that cache too.";
    if (own.outlives_process && !own.reaches_workers) text += " Workers do not see that cache.";
    return text;
}

const char* merging_sentence(const DriverTraits& traits) {
    if (!traits.keeps_caches_apart) return "It keeps one blob for the whole process, so a build uses one worker.";
    if (!traits.merges) return "Its caches do not merge, so a build uses one worker, and cannot have shards.";
    return "Its caches merge, so builds are parallel and incremental.";
}

std::string variables_sentence(const ProbeReport& probe) {
    const std::string tried = concat(" ", probe.variables_tried.size(), " variables of Gaming Mode, Steam and Proton");
    if (probe.variables_in_keys.empty()) return concat("None of", tried, " changes its keys.");
    return concat("Of", tried, ", these change its keys: ", join(probe.variables_in_keys, ", "),
                  R"(. A target needs "environments" for those that its players have.)");
}

}  // namespace

std::string ProbeReport::to_text() const {
    std::vector<std::string> lines = {
        concat(name == device.name ? "" : name + ": ", device.name_and_ids(), ", ", device.driver_name, " ",
               device.driver_info, is_simulated ? ", simulated" : ""),
        gain_sentence(*this)};
    if (status == Status::failed) lines.push_back(explanation);
    for (const auto& [kind, names] : signals) {
        lines.push_back(
            names.empty()
                ? concat("No signal of a hit can be trusted for ", kind, " pipelines.")
                : concat("For ", kind, " pipelines, these signals of a hit can be trusted: ", join(names, ", "), "."));
    }
    lines.push_back(own_cache_sentence(own_cache));
    if (status != Status::stores_nothing) {
        lines.emplace_back(merging_sentence(traits));
        lines.push_back(variables_sentence(*this));
    }
    if (const char* caveat = portability_warning(device.identity)) lines.push_back(concat(caveat, "."));
    if (comparison) lines.push_back(comparison->explanation);
    return join(lines, "\n  ");
}

}  // namespace vkbake::runners
