// The state behind a VkbakeCache, and the two things that happen to it: open.cpp and save.cpp.
#pragma once

#include <optional>

#include "runtime/loader/report.hpp"
#include "runtime/loader/saved_files.hpp"
#include "runtime/loader/thread_caches.hpp"

namespace vkbake::loader {

struct Counters {
    std::atomic<uint64_t> hits = 0;
    std::atomic<uint64_t> misses = 0;
    std::atomic<uint64_t> unknown = 0;
    std::atomic<uint64_t> hit_nanoseconds = 0;
    std::atomic<uint64_t> miss_nanoseconds = 0;
};

// What vkbake::plan adds to a session.
class Companion {
public:
    // No two saves overlap. This one saves what was compiled, or gives nothing if all is in the one cache by now.
    virtual std::optional<Status> save_pieces() = 0;
    // These two are for the one cache. The first says whether to save it even if its size is unchanged.
    virtual bool before_save() = 0;
    virtual void after_save() = 0;
    // The game wants to create pipelines with the one cache, which must then have everything. False if it is not to.
    virtual bool hand_over() = 0;
    // Ends its threads, ahead of the last save.
    virtual void stop() = 0;
    virtual void destroy() = 0;

protected:
    ~Companion() = default;
};

struct Session {
    Session(const VkbakeOpenInfo& info, const Driver& functions)
        : driver(functions),
          report(driver.allocator, info.pfnLog, info.pLogUserData),
          threads(driver),
          flags(info.flags),
          max_size(info.maxCacheSize != 0 ? info.maxCacheSize : usual_max_cache_size),
          save_folder(Path::format("%s", info.pSaveFolder ? info.pSaveFolder : "")) {}

    const char* folder_or_null() const { return save_folder.empty() ? nullptr : save_folder.c_str(); }

    const Driver driver;
    Report report;
    DriverCache
        shared;  // The one cache. It has the whole caches that were loaded, and any pieces that were not deferred.
    ThreadCaches threads;
    Counters counters;
    Companion* companion = nullptr;

    const VkbakeOpenFlags flags;
    const uint64_t max_size;
    const Path save_folder;  // Empty if there is none.
    bool cache_control = false;
    Envelope shipped_envelope;  // All zero if no shipped file is used.
    bool shipped_is_loaded_whole = false;
    bool has_loaded_data = false;  // Into the one cache.

    // Set before opening, by a caller that looks each pipeline up: pieces are then left where they are.
    bool defers_pieces = false;
    bool is_hooked = false;  // It will never need them all at once, and its readers last until it closes.
    // It may hold a copy of an earlier shipped cache, so it is loaded only for a pipeline that no piece has.
    bool defers_whole_save = false;
    std::optional<Source> deferred_save;
    std::optional<Source> deferred_pieces;  // The shipped file's.
    Buffer copy_from_reader{driver.allocator};

    Claim saving;                 // Guards the rest once the session is open.
    Envelope saved_envelope;      // What the next save writes, but for the payload's size and hash.
    uint64_t saved_size = 0;      // total_size() when the disk last held everything.
    uint64_t contained_hash = 0;  // The payload hash of a saved file whose entries are all in the live caches.
    StringPool contained_files{driver.allocator};  // Of saved pieces that are, too. A whole save replaces them.
};

// Fills in what a save's header says of the game and its GPU. It needs no device.
Status describe_game(const VkbakeOpenInfo& info, Envelope& own);

// Checks the arguments, copies them to `info`, and makes a session that has no cache yet.
VkbakeResult create_session(const VkbakeOpenInfo* given, VkbakeOpenInfo& info, VkbakeCache* cache);

// Never fails: at worst the session has no cache, and its report says why.
void open(Session& session, const VkbakeOpenInfo& info);

// The header of the shipped file that open() would try first, or all zero. It needs no device.
Envelope peek_shipped(const VkbakeOpenInfo& info);

// None if it cannot be loaded. The log has been told why.
DriverCache load_deferred_save(const Session& session);

// Both add to the one cache. The first fails only if it has added nothing.
Status add_all_pieces(Session& session, const char* label, const Source& source, const Envelope& envelope,
                      bool& has_added_all);
void add_saved_pieces(Session& session);

VkbakeResult save(Session& session);

// The sizes of all the caches together. Entries are only ever added, so this shows a change.
// The bytes would not: drivers write the same entries in a different order each time.
Status total_size(Session& session, uint64_t& size);

}  // namespace vkbake::loader

struct VkbakeCache_T : vkbake::loader::Session {  // NOLINT(readability-identifier-naming): the C header names it.
    using Session::Session;
};
