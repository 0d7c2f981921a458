// Finding the names that a user means: by a glob, or in spite of a typo.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace vkbake {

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
// Whether it matches one of the globs, which spaces separate.
bool is_among(std::string_view text, std::string_view globs);

}  // namespace vkbake
