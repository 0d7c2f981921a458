// What this launch has compiled. Vulkan cannot take single entries out of a cache, so each key gets a cache of its own.
#pragma once

#include <atomic>

#include "runtime/loader/driver_cache.hpp"
#include "runtime/plan/code_key.hpp"
#include "runtime/plan/player/piece_save.hpp"

namespace vkbake::plan {

struct CompiledPiece {
    loader::DriverCache cache;
    std::vector<uint64_t> keys;
    std::atomic<bool> has_entries = false;
    uint64_t saved_hash = 0;  // Of its blob at the last save.
};

// From any thread. No piece goes before this does.
class CompiledPieces {
public:
    // Before anything is loaded or compiled, to see what an empty cache looks like.
    explicit CompiledPieces(const loader::Driver& driver);

    // Null unless something was compiled for it.
    VkPipelineCache find(const CodeKey& key);
    // Where to compile it. Null if the driver gives no cache.
    CompiledPiece* piece_for(const CodeKey& key);
    // After a pipeline was created with it. False if the driver has stored nothing.
    bool note_entry(CompiledPiece& piece);
    bool is_empty(VkPipelineCache cache) const { return !loader::has_grown(empty_size_, driver_.size_of(cache)); }
    // False once the driver has been seen to keep one blob for the whole process, which each piece would then repeat.
    bool are_kept_apart() const { return are_kept_apart_; }

    // These two are for one thread at a time. If the save fails, the next is given the same again.
    Status begin_save(PieceSave& save, uint64_t max_size);
    void end_save(const PieceSave& save, bool has_succeeded);

    // Adds copies of them all. True if any is not saved yet.
    bool copy_into(loader::DriverCache& cache);

private:
    const CompiledPiece* start_of_pile(const CompiledPiece& piece, size_t size);
    bool contains(const CompiledPiece& larger, const CompiledPiece& smaller) const;

    const loader::Driver& driver_;
    size_t empty_size_ = 0;
    std::atomic<bool> are_kept_apart_ = true;
    std::vector<CompiledPiece*> being_saved_;
    KeySet outgrown_;

    std::mutex mutex_;  // Guards the rest, and is never held while the driver works.
    std::unordered_map<uint64_t, CompiledPiece> pieces_;
    std::unordered_set<CompiledPiece*> unsaved_;
    size_t last_size_ = 0;
    std::vector<const CompiledPiece*> growing_run_;  // The latest pieces, while each was larger than the one before.
};

// Adds a copy of `source` to any cache, which nothing else may be using. A merge may empty its source.
Status merge_copy(const loader::Driver& driver, const loader::DriverCache& source, VkPipelineCache destination);

}  // namespace vkbake::plan
