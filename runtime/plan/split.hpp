// Taking text apart.
#pragma once

#include <algorithm>
#include <string_view>
#include <vector>

namespace vkbake::plan {

// Without empty parts.
inline std::vector<std::string_view> split(std::string_view text, char separator) {
    std::vector<std::string_view> parts;
    while (!text.empty()) {
        const size_t end = std::min(text.find(separator), text.size());
        if (end > 0) parts.push_back(text.substr(0, end));
        text.remove_prefix(std::min(end + 1, text.size()));
    }
    return parts;
}

// Of a path of any system, whether or not it ends in a slash.
inline std::string_view last_part(std::string_view path) {
    path = path.substr(0, path.find_last_not_of("/\\") + 1);
    return path.substr(path.find_last_of("/\\") + 1);
}

}  // namespace vkbake::plan
