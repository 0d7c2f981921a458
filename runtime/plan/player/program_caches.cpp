#include "runtime/plan/player/program_caches.hpp"

namespace vkbake::plan {

void ProgramCaches::owe(VkPipelineCache own, const CompiledPiece& piece) {
    const std::scoped_lock lock(mutex_);
    owed_[own].insert(&piece);
}

void ProgramCaches::settle(VkPipelineCache own) {
    std::unique_lock lock(mutex_);
    if (!owed_.contains(own)) return;
    lock.unlock();
    // The debt is taken inside the gate, so that another thread which finds none also finds it paid.
    const std::scoped_lock alone(gate_);
    lock.lock();
    const auto debt = owed_.extract(own);
    lock.unlock();
    if (!debt) return;
    for (const CompiledPiece* piece : debt.mapped()) (void)merge_copy(driver_, piece->cache, own);
}

void ProgramCaches::forget(VkPipelineCache own) {
    const std::scoped_lock lock(mutex_);
    owed_.erase(own);
    was_loaded_.erase(own);
}

void ProgramCaches::note_merge_into(VkPipelineCache own) {
    const std::scoped_lock lock(mutex_);
    was_loaded_.erase(own);
}

bool ProgramCaches::was_loaded(VkPipelineCache own, const CompiledPieces& compiled) {
    const auto using_it = use();
    std::unique_lock lock(mutex_);
    if (const auto known = was_loaded_.find(own); known != was_loaded_.end()) return known->second;
    lock.unlock();
    const bool has_entries = !compiled.is_empty(own);
    lock.lock();
    return was_loaded_.try_emplace(own, has_entries).first->second;
}

}  // namespace vkbake::plan
