// The state behind a VkbakeCache, and the two things that happen to it: open.cpp and save.cpp.
#pragma once

#include "runtime/loader/envelope.hpp"
#include "runtime/loader/report.hpp"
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
    // No two saves overlap. The first says whether to save even a cache of unchanged size.
    virtual bool before_save() = 0;
    virtual void after_save() = 0;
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

    const Driver driver;
    Report report;
    DriverCache shared;
    ThreadCaches threads;
    Counters counters;
    Companion* companion = nullptr;

    const VkbakeOpenFlags flags;
    const uint64_t max_size;
    const Path save_folder;  // Empty if there is none.
    bool cache_control = false;
    Envelope shipped_envelope;  // All zero if no shipped file is used.
    bool shipped_is_loaded_whole = false;

    Claim saving;                 // Guards the next three once the session is open.
    Envelope saved_envelope;      // What the next save writes, but for the payload's size and hash.
    uint64_t saved_size = 0;      // total_size() when the disk last held everything.
    uint64_t contained_hash = 0;  // The payload hash of a saved file whose entries are all in the live caches.
};

// Checks the arguments, copies them to `info`, and makes a session that has no cache yet.
VkbakeResult create_session(const VkbakeOpenInfo* given, VkbakeOpenInfo& info, VkbakeCache* cache);

// Never fails: at worst the session has no cache, and its report says why.
void open(Session& session, const VkbakeOpenInfo& info);

// Where the player's cache is saved. Files whose names start with this one are deleted with it.
Path saved_path(const Session& session);

VkbakeResult save(Session& session);

// The sizes of all the caches together. Entries are only ever added, so this shows a change.
// The bytes would not: drivers write the same entries in a different order each time.
Status total_size(Session& session, uint64_t& size);

}  // namespace vkbake::loader

struct VkbakeCache_T : vkbake::loader::Session {  // NOLINT(readability-identifier-naming): the C header names it.
    using Session::Session;
};
