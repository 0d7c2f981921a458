#include "runtime/plan/player/save_folder.hpp"

#include <algorithm>
#include <cinttypes>

#include "runtime/loader/bytes.hpp"
#include "runtime/loader/text.hpp"
#include "runtime/plan/split.hpp"

namespace vkbake::plan {

// One for each program. The folders of its files are left out, since an update or an AppImage changes them.
std::string usual_save_folder(const std::string& ours, const VkApplicationInfo& application, std::string_view served) {
    const std::string_view program = last_part(application.pApplicationName ? application.pApplicationName : "program");
    const uint64_t hash = Hasher()
                              .add(program)
                              .add(application.pEngineName ? application.pEngineName : "")
                              .add(last_part(served))
                              .value();

    std::string readable(program.substr(0, 40));
    const auto is_odd = [](char c) { return (c < '0' || c > '9') && (c < 'a' || c > 'z') && (c < 'A' || c > 'Z'); };
    std::ranges::replace_if(readable, is_odd, '_');
    return ours + "/saves/" + readable + loader::Text<24>::format("-%016" PRIx64, hash).c_str();
}

}  // namespace vkbake::plan
