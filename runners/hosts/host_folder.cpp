#include "runners/hosts/host_folder.hpp"

#include <algorithm>
#include <chrono>
#include <system_error>

#include "io/format.hpp"

namespace vkbake::runners {
namespace {

void mark_used(const fs::path& path) {
    std::error_code ignored;
    fs::last_write_time(path, fs::file_time_type::clock::now(), ignored);
}

// Android lets a shell make no hard links.
bool link_or_copy(const fs::path& from, const fs::path& to) {
    std::error_code error;
    fs::create_directories(to.parent_path(), error);
    fs::remove(to, error);
    fs::create_hard_link(from, to, error);
    if (error) fs::copy_file(from, to, error);
    if (!error) return true;
    fs::remove(to, error);
    return false;
}

// The user names the folder, and may have other things in it.
bool is_ours(const fs::path& entry) {
    std::string name = path_text(entry.filename());
    if (name.starts_with("vkbake-")) name.erase(0, name.find('-') + 1);
    return name.size() == hex(0).size() && name.find_first_not_of("0123456789abcdef") == std::string::npos;
}

// Deletes the entries that are neither among the `newest` nor younger than `age`.
void sweep(const fs::path& folder, size_t newest, std::chrono::hours age) {
    std::error_code ignored;
    std::vector<std::pair<fs::file_time_type, fs::path>> entries;
    for (fs::directory_iterator entry(folder, ignored), end; entry != end; entry.increment(ignored)) {
        if (is_ours(entry->path())) entries.emplace_back(entry->last_write_time(ignored), entry->path());
    }
    std::ranges::sort(entries, std::greater());
    for (size_t i = newest; i < entries.size(); ++i) {
        if (entries[i].first < fs::file_time_type::clock::now() - age) fs::remove_all(entries[i].second, ignored);
    }
}

}  // namespace

HostFolder::HostFolder(const fs::path& root, const fs::path& runner) : root_(root), job_(root / "jobs") {
    mark_used(runner.parent_path());
}

HostFolder::~HostFolder() {
    using std::chrono::hours;
    sweep(root_ / "files", 32, hours(1));
    sweep(root_ / "runners", 4, hours(24));
    // Those of runners that were killed.
    sweep(root_ / "jobs", 0, hours(7 * 24));
}

bool HostFolder::recall(uint64_t hash, const fs::path& path) const {
    mark_used(kept_file(hash));
    return link_or_copy(kept_file(hash), path) && hash_bytes(bytes_of(MappedFile(path).bytes())) == hash;
}

void HostFolder::keep(uint64_t hash, const fs::path& file) const {
    std::error_code ignored;
    if (!fs::equivalent(file, kept_file(hash), ignored)) link_or_copy(file, kept_file(hash));
}

fs::path HostFolder::kept_file(uint64_t hash) const {
    return root_ / "files" / hex(hash);
}

}  // namespace vkbake::runners
