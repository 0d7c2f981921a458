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
    if (status.ok() && !old.is_in_pieces && old.payload_hash != session.contained_hash &&
        old.identity == current.identity && old.application_version == current.application_version &&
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

Status save_if_changed(Session& session) {
    const bool is_wanted = session.companion && session.companion->before_save();
    uint64_t size = 0;
    if (Status measured = total_size(session, size); !measured.ok()) return measured;
    const bool has_changed = has_grown(session.saved_size, size) || has_grown(size, session.saved_size);
    if (!has_changed && !is_wanted) return {.code = VKBAKE_UNCHANGED};

    Envelope& envelope = session.saved_envelope;
    if (envelope.recipe_hash == 0) envelope.recipe_hash = unique_number();
    const Path path = saved_path(session);
    const SaveTurn turn(session);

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
    for (const char* file : session.contained_files.all()) os::remove_file(file);
    if (session.companion) session.companion->after_save();
    turn.finish(path.c_str());
    return {};
}

}  // namespace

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
        const std::optional<Status> of_pieces = session.companion ? session.companion->save_pieces() : std::nullopt;
        status = of_pieces ? *of_pieces : save_if_changed(session);
        session.saving.release();
    }
    if (!status.ok() && status.code != VKBAKE_UNCHANGED) {
        session.report.log(VKBAKE_LOG_WARNING, "not saved to %s: %s [%s]", session.save_folder.c_str(),
                           status.sentence.c_str(), vkbakeResultName(status.code));
    }
    return status.code;
}

}  // namespace vkbake::loader
