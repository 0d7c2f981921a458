#include "io/format.hpp"

#include <vulkan/vulkan_core.h>

#include <cinttypes>

#include "runtime/loader/text.hpp"

namespace vkbake {
namespace {

using Short = loader::Text<48>;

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

}  // namespace vkbake
