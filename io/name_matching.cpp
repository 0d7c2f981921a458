#include "io/name_matching.hpp"

#include <algorithm>
#include <numeric>

#include "io/format.hpp"
#include "runtime/plan/split.hpp"

namespace vkbake {
namespace {

// Counts insertions, deletions, changes and swaps of neighbours.
size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<size_t> older(b.size() + 1);
    std::vector<size_t> previous(b.size() + 1);
    std::vector<size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (size_t i = 1; i <= a.size(); ++i) {
        older.swap(previous);
        previous.swap(row);
        row[0] = i;
        for (size_t j = 1; j <= b.size(); ++j) {
            row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
            const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
            if (swapped) row[j] = std::min(row[j], older[j - 2] + 1);
        }
    }
    return row.back();
}

}  // namespace

std::string did_you_mean(std::string_view typed, const std::vector<std::string_view>& candidates, size_t most_edits) {
    constexpr size_t longest_name = 200;
    if (typed.size() > longest_name) return {};

    const std::string lower = lower_case(typed);
    const size_t tolerance = std::min(std::max<size_t>(typed.size() / 3, typed.size() > 2 ? 2 : 1), most_edits);
    std::string_view nearest;
    size_t least = tolerance + 2;
    for (const std::string_view candidate : candidates) {
        if (candidate.size() > longest_name) continue;
        const std::string other = lower_case(candidate);
        size_t distance = edit_distance(lower, other);
        // A shortened name is a likely slip too, but a misspelled one goes first.
        if (distance > tolerance)
            distance = tolerance + (lower.size() > 3 && other.find(lower) != std::string::npos ? 1 : 2);
        if (distance < least) {
            least = distance;
            nearest = candidate;
        }
    }
    return nearest.empty() ? "" : concat("; did you mean ", quote(nearest), "?");
}

bool matches_glob(std::string_view pattern, std::string_view text) {
    size_t p = 0;
    size_t t = 0;
    size_t after_star = 0;
    size_t star_end = 0;
    while (t < text.size()) {
        if (p < pattern.size() && pattern[p] == '*') {
            after_star = ++p;
            star_end = t;
        } else if (p < pattern.size() && (pattern[p] == '?' || pattern[p] == text[t])) {
            ++p;
            ++t;
        } else if (after_star != 0) {
            p = after_star;
            t = ++star_end;
        } else {
            return false;
        }
    }
    return pattern.find_first_not_of('*', p) == std::string_view::npos;
}

bool is_among(std::string_view text, std::string_view globs) {
    return std::ranges::any_of(plan::split(globs, ' '),
                               [&](std::string_view glob) { return matches_glob(glob, text); });
}

}  // namespace vkbake
