#include "io/work_store.hpp"

#include <algorithm>
#include <system_error>
#include <tuple>

#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/json_reader.hpp"
#include "io/system.hpp"
#include "io/terminal.hpp"

namespace vkbake {
namespace {

constexpr std::string_view entry_extension = ".vkwork";
constexpr size_t hash_size = sizeof(uint64_t);
// About what a file takes on disk besides its bytes.
constexpr uint64_t file_overhead = 2048;
constexpr uint64_t megabyte = 1'000'000;
constexpr uint64_t default_limit = 10'000 * megabyte;

}  // namespace

fs::path user_cache_folder() {
    Environment variables = current_environment();
    for (const char* name : {"XDG_CACHE_HOME", "LOCALAPPDATA"}) {
        if (!variables[name].empty()) return path_from(variables[name]) / "vkbake";
    }
    return variables["HOME"].empty() ? fs::path() : path_from(variables["HOME"]) / ".cache/vkbake";
}

WorkStore::WorkStore(const std::string& folder, unsigned limit_megabytes) : given_limit_(limit_megabytes * megabyte) {
    fs::path root = folder.empty() ? user_cache_folder() : path_from(folder);
    if (!folder.empty()) {
        const loader::Status writable = try_writing(root);
        if (!writable.ok()) throw write_failure(concat("cannot use ", folder, " as the work store"), writable);
    } else if (root.empty() || !try_writing(root).ok()) {
        warn("the user's cache folder cannot be written, so no work is kept; name a folder with --work");
        temporary_ = std::make_unique<TemporaryFolder>();
        root = temporary_->path();
    }
    entries_ = path_text(absolute_path(root / "entries"));
    // Now, so that it also holds for commands that run beside this one, and after this one is killed.
    if (given_limit_ != 0 && given_limit_ != read_number("limit"))
        write_file(path_from(entries_) / "limit", std::to_string(given_limit_), loader::Durability::cached);
}

WorkStore::~WorkStore() {
    try {
        trim();
    } catch (const std::exception& error) {
        warn(concat("the work store was not trimmed: ", error.what()));
    }
}

std::string WorkStore::path(uint64_t key) const {
    const std::string name = hex(key);
    return concat(entries_, "/", name.substr(0, 1), "/", name, entry_extension);
}

bool WorkStore::touch(uint64_t key) const {
    const fs::path file = path_from(path(key));
    std::error_code error;
    fs::last_write_time(file, fs::file_time_type::clock::now(), error);
    // Another user's entry can be read, though not dated.
    return !error || (error != std::errc::no_such_file_or_directory && fs::exists(file, error));
}

void WorkStore::note_written(uint64_t bytes) {
    written_ += bytes + file_overhead;
}

std::optional<std::string> WorkStore::get(uint64_t key) const {
    if (!touch(key)) return std::nullopt;
    try {
        std::string bytes = read_file(path_from(path(key)));
        if (bytes.size() < hash_size) return std::nullopt;
        const auto hash = load_le<uint64_t>(bytes_of(bytes).last(hash_size).data());
        bytes.resize(bytes.size() - hash_size);
        if (hash_bytes(bytes_of(bytes), key) == hash) return bytes;
    } catch (const Failure&) {
        return std::nullopt;  // Another build trimmed it just now.
    }
    return std::nullopt;
}

void WorkStore::put(uint64_t key, std::string_view bytes) {
    uint8_t hash[hash_size];
    store_le(hash, hash_bytes(bytes_of(bytes), key));
    const std::string file = path(key);
    const loader::Status written =
        loader::write_atomically(file.c_str(), {bytes_of(bytes), hash}, loader::Durability::cached);
    if (!written.ok()) throw write_failure(concat("cannot write ", file), written);
    note_written(bytes.size());
}

std::optional<uint64_t> WorkStore::read_number(const char* name) const {
    try {
        const fs::path file = path_from(entries_) / name;
        return fs::exists(file) ? parse_natural(read_file(file)) : std::nullopt;
    } catch (const std::runtime_error&) {
        return std::nullopt;
    }
}

uint64_t WorkStore::settle_limit(std::optional<uint64_t> total) const {
    if (given_limit_ != 0) return given_limit_;
    if (const std::optional<uint64_t> remembered = read_number("limit")) return std::max(*remembered, default_limit);
    // An older vkbake remembered no limit. If it left this much, it was given a higher one.
    return total > default_limit ? UINT64_MAX : default_limit;
}

// Looking at every file costs more than a small rebuild, so a running total says when that is due.
void WorkStore::trim() {
    const std::optional<uint64_t> recorded = read_number("total");
    const uint64_t limit = settle_limit(recorded);
    uint64_t total = recorded.value_or(0) + written_;
    if (written_ == 0 && total <= limit) return;

    if (!recorded || total > limit) {
        std::error_code error;
        std::vector<std::tuple<fs::file_time_type, uint64_t, fs::path>> files;
        total = 0;
        for (const fs::directory_entry& entry : fs::recursive_directory_iterator(path_from(entries_), error)) {
            const std::string name = path_text(entry.path());
            if (name.ends_with(loader::temporary_extension) && loader::is_abandoned(name.c_str()))
                fs::remove(entry, error);
            const uint64_t size = name.ends_with(entry_extension) ? entry.file_size(error) + file_overhead : 0;
            if (size == 0 || error) continue;
            files.emplace_back(entry.last_write_time(error), size, entry.path());
            total += size;
        }
        std::ranges::sort(files);
        // Going a tenth below the limit puts off the next look.
        const uint64_t goal = total > limit ? limit / 10 * 9 : limit;
        for (const auto& [time, size, file] : files) {
            if (total > goal && fs::remove(file, error)) total -= size;
        }
    }
    write_file(path_from(entries_) / "total", std::to_string(total), loader::Durability::cached);
}

}  // namespace vkbake
