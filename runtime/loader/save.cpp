#include "runtime/loader/session.hpp"

namespace vkbake::loader {
namespace {

// A driver that is short of memory drops entries in silence. One that shrinks every blob does so the same each time.
Status add_blob(const Driver& driver, Bytes blob, DriverCache& joined) {
    DriverCache copy;
    Status status = copy.create(driver, blob);
    if (const size_t first = copy.size(); status.ok() && first < blob.size()) {
        status = copy.create(driver, blob);
        if (status.ok() && copy.size() != first && copy.size() < blob.size()) return out_of_memory();
    }
    return status.ok() ? joined.absorb(std::move(copy)) : status;
}

// The file that a save replaces may hold entries that this process lacks: another process wrote it, or it could
// not be loaded at the start. Fails only if the file may be good and cannot be read just now.
Status add_replaced_file(const Session& session, const char* path, Buffer& storage, DriverCache& joined) {
    Source source;
    Envelope old;
    Bytes blob;
    Status status = source.open_file(path);
    if (status.ok()) status = read_header(source, old);
    const Envelope& current = session.saved_envelope;
    if (status.ok() && old.payload_hash != session.contained_hash && old.identity == current.identity &&
        old.application_version == current.application_version &&
        check_origin(old.device_name, current.device_name).ok()) {
        status = read_blob(source, old, session.max_size, storage, blob);
        if (status.ok()) status = add_blob(session.driver, blob, joined);
    }
    const bool is_passing = status.code == VKBAKE_OUT_OF_MEMORY || status.code == VKBAKE_BUSY ||
                            status.code == VKBAKE_ACCESS_DENIED || status.code == VKBAKE_IO_FAILED;
    return is_passing ? status : Status{};
}

// Joins copies of the caches. The live ones take no part in a merge, since other threads are using them.
Status read_joined(Session& session, DriverCache& joined, Buffer& blob) {
    const auto add_copy = [&](const DriverCache& live) {
        const Status read = live.read(session.max_size, blob);
        return read.ok() ? add_blob(session.driver, blob.span(), joined) : read;
    };
    Status status = add_copy(session.shared);
    if (status.ok()) status = session.threads.for_each(add_copy);
    return status.ok() ? joined.read(session.max_size, blob) : status;
}

// The same GPU, driver family and ABI, under a driver build that has been replaced.
bool is_from_replaced_driver(const char* path, const Envelope& current) {
    Source source;
    Envelope old;
    if (!source.open_file(path).ok() || !read_header(source, old).ok()) return false;
    if (std::string_view(old.name) != current.name || old.identity == current.identity) return false;
    old.identity.driver_version = current.identity.driver_version;
    old.identity.uuid = current.identity.uuid;
    return old.identity == current.identity;
}

void remove_family(const char* folder, std::string_view save) {
    (void)os::list_folder(folder, [&](const char* entry) {
        const Path path = Path::format("%s/%s", folder, entry);
        if (!path.cut() && std::string_view(entry).starts_with(save)) os::remove_file(path.c_str());
    });
}

// Calls visit(name, path) for each save, and for each file that goes with one.
template <class Visit>
void for_each_saved_file(const Session& session, Visit visit) {
    (void)os::list_folder(session.save_folder.c_str(), [&](const char* entry) {
        const std::string_view name = entry;
        const Path path = Path::format("%s/%s", session.save_folder.c_str(), entry);
        if (!path.cut() && name.find(saved_extension) != std::string_view::npos) visit(name, path.c_str());
    });
}

void remove_unfinished_saves(const Session& session) {
    for_each_saved_file(session, [](std::string_view name, const char* path) {
        if (name.ends_with(temporary_extension) && is_abandoned(path)) os::remove_file(path);
    });
}

void remove_saves_of_replaced_drivers(const Session& session) {
    for_each_saved_file(session, [&](std::string_view name, const char* path) {
        if (!name.ends_with(temporary_extension) && is_from_replaced_driver(path, session.saved_envelope))
            remove_family(session.save_folder.c_str(), name);
    });
}

// A process that is frozen in the middle of its save must not keep this one from ending.
void await_turn(const Session& session, const Path& save, os::FolderLock& turn) {
    constexpr int most_milliseconds = 10'000;
    if (!os::is_folder(session.save_folder.c_str())) (void)create_parent_folders(save.view());
    for (int waited = 0; !turn.try_take(session.save_folder.c_str()) && waited < most_milliseconds; ++waited)
        os::sleep_one_millisecond();
}

Status save_if_changed(Session& session) {
    const bool is_wanted = session.companion && session.companion->before_save();
    uint64_t size = 0;
    if (Status measured = total_size(session, size); !measured.ok()) return measured;
    const bool has_changed = has_grown(session.saved_size, size) || has_grown(size, session.saved_size);
    if (!has_changed && !is_wanted) return {.code = VKBAKE_UNCHANGED};

    Envelope& envelope = session.saved_envelope;
    if (envelope.recipe_hash == 0) envelope.recipe_hash = unique_number();
    const Path path = saved_path(session);
    os::FolderLock turn;
    await_turn(session, path, turn);
    // First, or a game that is always killed while it saves would fill the disk.
    remove_unfinished_saves(session);

    Buffer blob(session.driver.allocator);
    DriverCache joined;
    if (Status added = add_replaced_file(session, path.c_str(), blob, joined); !added.ok()) return added;
    const bool has_others_entries = joined.handle() != VK_NULL_HANDLE;
    const Status read = has_others_entries || !session.threads.empty() ? read_joined(session, joined, blob)
                                                                       : session.shared.read(session.max_size, blob);
    if (!read.ok()) return read;
    if (blob.size() == 0) return failure(VKBAKE_DRIVER_FAILED, "the driver handed over no data");

    envelope.compression = session.flags & VKBAKE_OPEN_COMPRESS_BIT ? Compression::zstd : Compression::none;
    const Status written = write_envelope(path.c_str(), envelope, blob.span(), session.driver.allocator);
    if (!written.ok()) return written;

    session.saved_size = size;
    session.contained_hash = has_others_entries ? 0 : envelope.payload_hash;
    session.report.log(VKBAKE_LOG_INFO, "saved %s", path.c_str());
    if (session.companion) session.companion->after_save();
    if (!(session.flags & VKBAKE_OPEN_KEEP_OLD_SAVES_BIT)) remove_saves_of_replaced_drivers(session);
    return {};
}

}  // namespace

Path saved_path(const Session& session) {
    const Envelope& envelope = session.saved_envelope;
    return Path::format("%s/%s%s%s", session.save_folder.c_str(), envelope.name, name_suffix(envelope.identity).c_str(),
                        saved_extension.data());
}

Status total_size(Session& session, uint64_t& size) {
    size = session.shared.size();
    return session.threads.for_each([&](const DriverCache& cache) {
        size += cache.size();
        return Status{};
    });
}

VkbakeResult save(Session& session) {
    if (session.save_folder.empty()) return VKBAKE_UNCHANGED;

    Status status = failure(VKBAKE_BUSY, "another thread is still saving");
    if (session.saving.take_within(60'000)) {
        status = save_if_changed(session);
        session.saving.release();
    }
    if (!status.ok() && status.code != VKBAKE_UNCHANGED) {
        session.report.log(VKBAKE_LOG_WARNING, "not saved to %s: %s [%s]", session.save_folder.c_str(),
                           status.sentence.c_str(), vkbakeResultName(status.code));
    }
    return status.code;
}

}  // namespace vkbake::loader
