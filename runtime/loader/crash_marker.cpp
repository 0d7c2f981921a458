#include "runtime/loader/crash_marker.hpp"

#include <cinttypes>

namespace vkbake::loader {
namespace {

constexpr std::string_view marker_extension = ".vkcrash";

// The driver is part of the name, so that an update gives the blob another chance.
Text<128> stem(const Identity& device, uint64_t payload_hash) {
    return Text<128>::format("%016" PRIx64 "%s", payload_hash, name_suffix(device).c_str());
}

}  // namespace

CrashMarker::CrashMarker(const char* folder, const Identity& device, uint64_t payload_hash) {
    if (!folder) return;
    const Path prefix = Path::format("%s/%s", folder, stem(device, payload_hash).c_str());
    if (!create_unique(file_, prefix.c_str(), marker_extension, path_).ok()) {
        path_ = {};
        return;
    }
    // Only a marker with content counts, and it has content only while it is locked.
    (void)file_.append(bytes_of("The game ended while the driver read a pipeline cache. Delete this to try again.\n"));
}

CrashMarker::~CrashMarker() {
    if (path_.empty()) return;
    (void)file_.make_empty();
    file_.close();
    os::remove_file(path_.c_str());
}

Path CrashMarker::find_stale(const char* folder, const Identity& device, uint64_t payload_hash) {
    Path found;
    if (!folder) return found;
    const auto prefix = stem(device, payload_hash);
    (void)os::list_folder(folder, [&](const char* name) {
        const std::string_view view = name;
        if (!found.empty() || !view.starts_with(prefix.view()) || !view.ends_with(marker_extension)) return;
        found = Path::format("%s/%s", folder, name);
        if (!is_abandoned(found.c_str())) found = {};
    });
    return found;
}

}  // namespace vkbake::loader
