// Putting messages together.
#pragma once

#include <concepts>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace vkbake {

template <class... Parts>
std::string concat(const Parts&... parts) {
    std::string text;
    const auto append = [&]<class Part>(const Part& part) {
        if constexpr (std::integral<Part>) {
            text += std::to_string(part);
        } else {
            text += part;
        }
    };
    (append(parts), ...);
    return text;
}

template <class Range>
std::string join(const Range& parts, std::string_view separator) {
    std::string text;
    for (std::string_view before; const auto& part : parts) {
        text.append(before).append(part);
        before = separator;
    }
    return text;
}

std::string quote(std::string_view text);
// "1 pipeline", "7 pipelines".
std::string count_of(uint64_t count, std::string_view noun);
std::string hex(uint64_t value, int digits = 16);
std::string size_text(uint64_t bytes);
std::string duration_text(double seconds);
std::string version_text(uint32_t vulkan_version);
// Of vkbake itself.
std::string_view version();
// Of the Vulkan headers and registry that this build has, such as "1.4.309".
std::string headers_version();
// Control characters and the marks of CI workflow commands are shown, not obeyed. JSON keeps its value.
std::string as_plain_text(std::string_view text);

std::string lower_case(std::string_view text);

// `; did you mean "NAME"?` for the nearest candidate, or nothing if none is near.
std::string did_you_mean(std::string_view typed, const std::vector<std::string_view>& candidates,
                         size_t most_edits = SIZE_MAX);

// did_you_mean among the keys of one map. Each search reads them all, so only the first twenty names get one.
class Suggestions {
public:
    template <class Map>
    std::string among_keys(std::string_view typed, const Map& map) {
        constexpr size_t most_searches = 20;
        if (const auto known = found_.find(typed); known != found_.end()) return known->second;
        if (found_.size() == most_searches) return {};
        std::vector<std::string_view> keys;
        for (const auto& entry : map) keys.emplace_back(entry.first);
        return found_[std::string(typed)] = did_you_mean(typed, keys);
    }

private:
    std::map<std::string, std::string, std::less<>> found_;
};

// `*` matches any run and `?` any one byte. Brackets are plain characters, since variant names have them.
bool matches_glob(std::string_view pattern, std::string_view text);

}  // namespace vkbake
