#include "runtime/serve/drivers_cache.hpp"

#include "runtime/loader/crash_marker.hpp"
#include "runtime/loader/internal_cache.hpp"
#include "runtime/loader/session.hpp"

namespace vkbake::serve {
namespace {

// All zero if there is none.
loader::Envelope peek_whole_save(const loader::Path& path) {
    loader::Source source;
    loader::Envelope saved;
    return source.open_file(path.c_str()).ok() && loader::read_header(source, saved).ok() ? saved : loader::Envelope();
}

}  // namespace

bool may_replace_drivers_cache(const VkbakeOpenInfo& info) {
    loader::Envelope own;
    if (!info.pSaveFolder || !loader::describe_game(info, own).ok()) return false;
    const auto can_replace = [&](const loader::Envelope& cache) {
        return loader::is_slow_to_copy(cache) && loader::key_differences(cache.setup, own.setup).empty();
    };
    const loader::Path save = loader::saved_path(info.pSaveFolder, own);
    if (!can_replace(loader::peek_shipped(info)) && !can_replace(peek_whole_save(save))) return false;
    return loader::CrashMarker(save.c_str(), loader::temporary_extension).is_written();
}

}  // namespace vkbake::serve
