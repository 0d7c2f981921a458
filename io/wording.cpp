#include "io/wording.hpp"

#include <vulkan/vulkan_core.h>

#include <algorithm>
#include <cinttypes>
#include <numeric>

#include "runtime/loader/text.hpp"

namespace vkbake {
namespace {

using Short = loader::Text<48>;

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

std::string quote(std::string_view text) {
    return concat("\"", text, "\"");
}

std::string count_of(uint64_t count, std::string_view noun) {
    const std::string_view plural = noun.ends_with("ss") ? "es" : "s";
    return concat(count, " ", noun, count == 1 ? "" : plural);
}

std::string hex(uint64_t value, int digits) {
    return Short::format("%0*" PRIx64, digits, value).c_str();
}

std::string size_text(uint64_t bytes) {
    if (bytes < 10'000) return count_of(bytes, "byte");
    if (bytes >= 10'000'000'000) return concat((bytes + 500'000'000) / 1'000'000'000, " GB");
    const double kilobytes = static_cast<double>(bytes) / 1e3;
    return (kilobytes < 1e3 ? Short::format("%.0f kB", kilobytes) : Short::format("%.1f MB", kilobytes / 1e3)).c_str();
}

std::string duration_text(double seconds) {
    if (seconds >= 1) return Short::format("%.1f s", seconds).c_str();
    return Short::format("%.*f ms", seconds < 0.01 ? 1 : 0, seconds * 1e3).c_str();
}

std::string version_text(uint32_t vulkan_version) {
    const uint32_t patch = VK_API_VERSION_PATCH(vulkan_version);
    return concat(VK_API_VERSION_MAJOR(vulkan_version), ".", VK_API_VERSION_MINOR(vulkan_version),
                  patch == 0 ? "" : concat(".", patch));
}

std::string_view version() {
    return VKBAKE_VERSION;
}

std::string headers_version() {
    return version_text(VK_HEADER_VERSION_COMPLETE);
}

std::string as_plain_text(std::string_view text) {
    std::string plain;
    // GitHub trims Unicode's spaces too before it looks for "::", so only visible ASCII counts as a line's start.
    bool is_line_start = true;
    for (size_t at = 0; at < text.size(); ++at) {
        const std::string_view rest = text.substr(at);
        const auto byte = static_cast<uint8_t>(rest.front());
        if (byte < 0x20 && byte != '\n' && byte != '\t') {
            plain += "\\x" + hex(byte, 2);
        } else if (rest.starts_with("##[") || rest.starts_with("##vso[") || rest.starts_with("##teamcity[") ||
                   (is_line_start && rest.starts_with("::"))) {
            plain += "\\u" + hex(byte, 4);
        } else {
            plain += rest.front();
        }
        is_line_start = byte == '\n' || (is_line_start && (byte <= ' ' || byte >= 0x7f));
    }
    return plain;
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower) {
        if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
    }
    return lower;
}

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

}  // namespace vkbake
