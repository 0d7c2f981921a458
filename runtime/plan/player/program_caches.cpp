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
}

}  // namespace vkbake::plan
