#include "runners/supervisor/pipeline_globs.hpp"

#include <algorithm>

#include "io/format.hpp"
#include "io/name_matching.hpp"

namespace vkbake::runners {

bool matches_any(const std::vector<std::string>& globs, std::string_view name) {
    // A pipeline's plain name stands for all its variants.
    const std::string_view plain = name.substr(0, name.find('['));
    return std::ranges::any_of(globs,
                               [&](const std::string& glob) { return matches_glob(glob, name) || glob == plain; });
}

std::string unmatched_glob(const plan::Plan& plan, const std::vector<std::string>& globs) {
    for (const std::string& glob : globs) {
        std::vector<std::string_view> names;
        while (names.size() < plan.pipeline_count()) {
            const std::string_view name = plan.pipeline(static_cast<uint32_t>(names.size())).name;
            if (matches_any({glob}, name)) break;
            names.push_back(name.substr(0, name.find('[')));
        }
        if (names.size() < plan.pipeline_count()) continue;
        return concat("no pipeline matches --only ", quote(glob), did_you_mean(glob, names));
    }
    return {};
}

}  // namespace vkbake::runners
