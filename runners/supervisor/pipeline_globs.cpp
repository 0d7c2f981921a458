#include "runners/supervisor/pipeline_globs.hpp"

#include <algorithm>

#include "io/failure.hpp"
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

uint32_t find_pipeline(const plan::Plan& plan, const std::string& wanted) {
    std::vector<std::string_view> names;
    std::vector<uint32_t> matches;
    for (uint32_t index = 0; index < plan.pipeline_count(); ++index) {
        if (names.emplace_back(plan.pipeline(index).name) == wanted) return index;
        if (matches_any({wanted}, names.back())) matches.push_back(index);
    }
    if (matches.empty()) throw Failure(concat("there is no pipeline ", quote(wanted), did_you_mean(wanted, names)));
    if (matches.size() == 1) return matches.front();
    throw Failure(concat(quote(wanted), " matches ", matches.size(), " pipelines; name one, such as ",
                         quote(names[matches.front()])));
}

}  // namespace vkbake::runners
