// Keeps a program's own pipeline caches working while its pipelines are compiled into ours. Each gets what was compiled
// for it just before the program reads it, so a program that never does pays nothing.
#pragma once

#include "runtime/plan/player/cache_gate.hpp"
#include "runtime/plan/player/compiled_pieces.hpp"

namespace vkbake::plan {

// From any thread.
class ProgramCaches {
public:
    explicit ProgramCaches(const loader::Driver& driver) : driver_(driver) {}

    // A pipeline that the program created with `own` was compiled into `piece`.
    void owe(VkPipelineCache own, const CompiledPiece& piece);
    // Before the program reads it, or merges it into another. The caller must hold no use().
    void settle(VkPipelineCache own);
    void forget(VkPipelineCache own);
    void note_merge_into(VkPipelineCache own);
    // Whether it had entries when this was first asked, or first since a merge. Only then can it have any that we lack.
    bool was_loaded(VkPipelineCache own, const CompiledPieces& compiled);

    // Lasts while the driver has any of the program's caches, since the program cannot know when one is merged into.
    [[nodiscard]] std::shared_lock<CacheGate> use() { return std::shared_lock(gate_); }

private:
    const loader::Driver& driver_;
    CacheGate gate_;
    std::mutex mutex_;  // Guards the maps.
    std::unordered_map<VkPipelineCache, std::unordered_set<const CompiledPiece*>> owed_;
    std::unordered_map<VkPipelineCache, bool> was_loaded_;
};

}  // namespace vkbake::plan
