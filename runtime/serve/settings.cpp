#include "runtime/serve/settings.hpp"

#include <charconv>
#include <cinttypes>

#include "runtime/layer/host.hpp"
#include "runtime/plan/split.hpp"
#include "runtime/record/recording_hooks.hpp"

namespace vkbake::serve {
namespace {

using layer::variable;
using plan::last_part;

// One for each program. The folders of its files are left out, since an update or an AppImage changes them.
std::string usual_save_folder(const VkApplicationInfo& application, std::string_view path) {
    const std::string caches = layer::user_cache_folder();
    if (caches.empty()) return {};
    const std::string_view program = last_part(application.pApplicationName ? application.pApplicationName : "program");
    const uint64_t hash =
        Hasher().add(program).add(application.pEngineName ? application.pEngineName : "").add(last_part(path)).value();

    std::string readable(program.substr(0, 40));
    const auto is_odd = [](char c) { return (c < '0' || c > '9') && (c < 'a' || c > 'z') && (c < 'A' || c > 'Z'); };
    std::ranges::replace_if(readable, is_odd, '_');
    return caches + "/vkbake/saves/" + readable + loader::Text<24>::format("-%016" PRIx64, hash).c_str();
}

uint64_t read_misses_cap() {
    const std::string text = variable(misses_cap_variable);
    uint32_t kibibytes = 0;
    const char* end = std::from_chars(text.data(), text.data() + text.size(), kibibytes).ptr;
    return kibibytes != 0 && *end == '\0' ? uint64_t{kibibytes} << 10 : record::usual_misses_cap;
}

}  // namespace

Settings::Settings(const VkApplicationInfo& application)
    : path(variable(path_variable)),
      name(variable(name_variable)),
      save_folder(variable(save_variable)),
      misses_folder(variable(misses_variable)),
      misses_cap(read_misses_cap()) {
    if (save_folder.empty()) save_folder = usual_save_folder(application, path);
}

bool Settings::wants_stats() {
    const std::string value = variable(stats_variable);
    return !value.empty() && value != "0";
}

}  // namespace vkbake::serve
