#include "runners/supervisor/build_steps.hpp"

#include <algorithm>

namespace vkbake::runners {
namespace {

// So few that asking about all takes no longer than choosing a sample.
constexpr ptrdiff_t few_units = 8;
// Another build may trim the store between compiling and merging, but hardly again and again.
constexpr int most_failed_merges = 4;

std::optional<Step> choose_recheck(const LastBuild& last, const Situation& now, const DriverTraits& traits) {
    const ptrdiff_t stored = std::ranges::count(now.units, UnitState::stored);
    if (stored == 0 || now.rechecked == Rechecked::enough) return std::nullopt;
    // A driver that stores nothing would compile all that it is asked about.
    if (now.are_stored_empty && !traits.keeps_code) return std::nullopt;

    // No verification will come after it, to find what a sample does not show.
    const bool is_last_word = !now.must_verify && now.surroundings != last.surroundings;
    const bool asks_about_all = stored <= few_units || is_last_word || now.rechecked == Rechecked::sample_failed;
    return asks_about_all ? Step::recheck_all : Step::recheck_sample;
}

std::optional<Step> choose_use_of_output(const LastBuild& last, const Situation& now) {
    // A build into another folder may have replaced the units since, under the same keys.
    const bool is_of_these_units = now.origin == last.origin;
    if (now.output == OldOutput::verified) {
        const bool is_unchanged = is_of_these_units && now.surroundings == last.surroundings;
        return is_unchanged ? Step::keep_output : Step::verify_output;
    }
    if (now.output == OldOutput::unchecked && !now.must_verify && is_of_these_units) return Step::keep_output;
    if (now.output == OldOutput::stores_nothing && now.are_stored_empty) return Step::keep_output;
    return std::nullopt;
}

}  // namespace

std::vector<Step> next_steps(const LastBuild& last, const Situation& now, const DriverTraits& traits) {
    if (need_for_one_cache(now, traits)) return {Step::join_units};
    if (now.failed_merges >= most_failed_merges) return {Step::give_up};
    if (const std::optional<Step> recheck = choose_recheck(last, now, traits)) return {*recheck};
    if (std::ranges::count(now.units, UnitState::missing) > 0) return {Step::compile, Step::merge_and_check};
    if (now.candidate != Candidate::none) return {Step::publish};
    if (const std::optional<Step> use = choose_use_of_output(last, now)) return {*use};
    return {Step::merge_and_check};
}

const char* need_for_one_cache(const Situation& now, const DriverTraits& traits) {
    if (now.is_one_cache || now.units.empty()) return nullptr;
    if (!traits.keeps_caches_apart) return "the driver keeps one blob for the whole process";
    // A single unit is never merged with another.
    if (now.units.size() == 1) return nullptr;
    if (!traits.merges || now.candidate == Candidate::lost_entries) return "merging lost entries on this driver";
    if (now.candidate == Candidate::missed) return "pipelines missed the merged cache";
    return nullptr;
}

}  // namespace vkbake::runners
