#include "runtime/loader/atomic_file.hpp"

#include <cinttypes>

namespace vkbake::loader {
namespace {

Status write_parts(const os::File& file, std::initializer_list<Bytes> parts, Durability durability) {
    for (const Bytes part : parts) {
        if (Status written = file.append(part); !written.ok()) return written;
    }
    return durability == Durability::flushed ? file.flush() : Status{};
}

}  // namespace

Status create_parent_folders(std::string_view path) {
    Status last;
    for (size_t end = 1; end < path.size(); ++end) {
        if (path[end] != '/' && path[end] != '\\') continue;
        // Drive letters and share names cannot be created, so an error counts only if nothing succeeds after it.
        const Status created = os::create_folder(Path::format("%.*s", static_cast<int>(end), path.data()).c_str());
        if (created.ok() || last.ok()) last = created;
    }
    return last;
}

uint64_t unique_number() {
    // The address tells apart threads that read the clock at the same tick.
    Hasher hasher;
    return hasher.add(os::process_id()).add(os::clock_ticks()).add(reinterpret_cast<uintptr_t>(&hasher)).value();
}

Status create_unique(os::File& file, const char* stem, std::string_view extension, Path& path) {
    path = Path::format("%s.%016" PRIx64 "%.*s", stem, unique_number(), static_cast<int>(extension.size()),
                        extension.data());
    if (path.cut()) return failure(VKBAKE_INVALID_ARGUMENT, "the path is too long");

    if (Status created = file.create(path.c_str()); created.code != VKBAKE_NOT_FOUND) return created;
    if (Status folders = create_parent_folders(path.view()); !folders.ok()) return folders;
    return file.create(path.c_str());
}

Status write_atomically(const char* path, std::initializer_list<Bytes> parts, Durability durability) {
    os::File file;
    Path temporary;
    if (Status created = create_unique(file, path, temporary_extension, temporary); !created.ok()) return created;

    // The file stays open through the rename, so that nobody prunes it as abandoned.
    Status status = write_parts(file, parts, durability);
    if (status.ok()) status = os::rename_file(temporary.c_str(), path);
    if (!status.ok()) os::remove_file(temporary.c_str());
    return status;
}

bool is_abandoned(const char* path) {
    os::File file;
    uint8_t first_byte[1];
    return file.open(path).ok() && !file.in_use() && file.read(0, first_byte).ok();
}

}  // namespace vkbake::loader
