#include "runtime/loader/crash_marker.hpp"

#include <cinttypes>

namespace vkbake::loader {
namespace {

constexpr std::string_view marker_extension = ".vkcrash";
// For a launch that found a marker. Processes that are killed together leave several, and none of this kind.
constexpr std::string_view second_marker_extension = ".again.vkcrash";

// The driver is part of the name, so that an update gives the blob another chance.
Text<128> stem(const Identity& device, uint64_t payload_hash) {
    return Text<128>::format("%016" PRIx64 "%s", payload_hash, name_suffix(device).c_str());
}

// Calls visit(path) for each marker of a dead process.
template <class Visit>
void for_each_stale(const char* folder, const Text<128>& prefix, Visit visit) {
    if (!folder) return;
    (void)os::list_folder(folder, [&](const char* name) {
        const std::string_view view = name;
        if (!view.starts_with(prefix.view()) || !view.ends_with(marker_extension)) return;
        if (const Path path = Path::format("%s/%s", folder, name); is_abandoned(path.c_str())) visit(path);
    });
}

}  // namespace

CrashMarker::CrashMarker(const char* folder, const Identity& device, uint64_t payload_hash)
    : folder_(folder), device_(device), payload_hash_(payload_hash) {
    if (!folder) return;
    for_each_stale(folder, stem(device, payload_hash), [&](const Path& /*path*/) { is_second_ = true; });
    const Path prefix = Path::format("%s/%s", folder, stem(device, payload_hash).c_str());
    if (!create_unique(file_, prefix.c_str(), is_second_ ? second_marker_extension : marker_extension, path_).ok()) {
        path_ = {};
        return;
    }
    // Only a marker with content counts, and it has content only while it is locked.
    (void)file_.append(bytes_of("The game ended while the driver read a pipeline cache. Delete this to try again.\n"));
}

CrashMarker::~CrashMarker() {
    if (!path_.empty()) {
        (void)file_.make_empty();
        file_.close();
        os::remove_file(path_.c_str());
    }
    if (is_second_) forget(folder_, device_, payload_hash_);
}

bool CrashMarker::has_crashed(const char* folder, const Identity& device, uint64_t payload_hash) {
    bool found = false;
    for_each_stale(folder, stem(device, payload_hash),
                   [&](const Path& path) { found = found || path.view().ends_with(second_marker_extension); });
    return found;
}

void CrashMarker::forget(const char* folder, const Identity& device, uint64_t payload_hash) {
    for_each_stale(folder, stem(device, payload_hash), [](const Path& path) { os::remove_file(path.c_str()); });
}

}  // namespace vkbake::loader
