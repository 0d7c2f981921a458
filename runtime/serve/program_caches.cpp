#include "runtime/serve/program_caches.hpp"

#include <algorithm>

namespace vkbake::serve {
namespace {

// Some programs have a cache for each pipeline, as Dawn and libplacebo do. Each merge would make them wait for the
// compiles in flight, and each copy would put all of ours into their files once more.
constexpr size_t most_merges = 16;
constexpr size_t copies_of_any_size = 8;
constexpr uint64_t most_copied_bytes = uint64_t{64} << 20;

// Other kinds, such as Qualcomm's for data graphs, may not be merged.
bool holds_pipelines(Bytes blob) {
    return blob.size() < 8 || load_le<uint32_t>(&blob[4]) == VK_PIPELINE_CACHE_HEADER_VERSION_ONE;
}

}  // namespace

ProgramCaches::ProgramCaches(loader::Session& session, CacheGate& gate) : session_(session), gate_(gate) {
    if (loader::DriverCache empty; empty.create(session.driver).ok()) empty_size_ = empty.size();
}

void ProgramCaches::add(VkPipelineCache own, const VkPipelineCacheCreateInfo& info) {
    const size_t size = session_.driver.size_of(own);
    const bool is_empty = info.initialDataSize == 0 || size <= empty_size_;
    const Bytes loaded(static_cast<const uint8_t*>(info.pInitialData), info.initialDataSize);
    const bool is_served = is_empty || (holds_pipelines(loaded) && take_in(loaded));
    const std::scoped_lock lock(mutex_);
    Own& added = caches_[own];
    added.is_served = is_served;
    added.first_size = size;
    // It may be a copy from an earlier launch, and each launch must not add as many again.
    if (!is_served) copied_bytes_ += size;
}

void ProgramCaches::note_merge(VkPipelineCache destination, std::span<const VkPipelineCache> sources) {
    Own* into = find(destination);
    if (!into) return;
    into->is_merged = true;
    bool is_behind = into->was_used;
    for (VkPipelineCache source : sources) {
        const Own* from = find(source);
        // Ours lacks what that one loaded, and so can no longer stand in for this one.
        if (!from || !from->is_served) into->is_served = false;
        is_behind = is_behind || (from && from->was_used);
    }
    if (is_behind) into->was_used = into->is_behind = true;
}

void ProgramCaches::remove(VkPipelineCache own) {
    const std::scoped_lock lock(mutex_);
    caches_.erase(own);
}

bool ProgramCaches::is_served(VkPipelineCache own) {
    if (!own) return true;
    const Own* found = find(own);
    return found && found->is_served;
}

void ProgramCaches::note_creation(VkPipelineCache own) {
    if (Own* found = own ? find(own) : nullptr; found && (found->is_served || found->was_used))
        found->was_used = found->is_behind = true;
}

VkResult ProgramCaches::get_data(VkPipelineCache own, size_t* size, void* data) {
    const loader::Driver& driver = session_.driver;
    Own* found = find(own);
    if (!found) return driver.get_data(driver.device, own, size, data);

    const std::scoped_lock lock(found->copying);
    loader::Buffer& copy = found->copy;
    // A call for the data takes the copy whose size was given, even if there is more by now.
    if ((!data || copy.size() == 0) && found->is_behind.exchange(false) &&
        (copy.size() != 0 || found->is_merged || may_copy()) && !take_copy(own, *found)) {
        copy.release();
    }
    if (copy.size() == 0) return driver.get_data(driver.device, own, size, data);
    if (!data || *size >= copy.size()) {
        if (data) std::memcpy(data, copy.data(), copy.size());
        *size = copy.size();
        return VK_SUCCESS;
    }
    // Only the driver knows where its blob can be cut.
    loader::DriverCache whole;
    return driver.get_data(driver.device, whole.create(driver, copy.span()).ok() ? whole.handle() : own, size, data);
}

ProgramCaches::Own* ProgramCaches::find(VkPipelineCache own) {
    const std::shared_lock lock(mutex_);
    const auto found = caches_.find(own);
    return found == caches_.end() ? nullptr : &found->second;
}

bool ProgramCaches::take_in(Bytes loaded) {
    const uint64_t hash = hash_bytes(loaded);
    {
        const std::shared_lock lock(mutex_);
        if (taken_in_.contains(hash)) return true;
        if (taken_in_.size() >= most_merges) return false;
    }
    loader::DriverCache copy;
    if (!copy.create(session_.driver, loaded).ok()) return false;
    {
        const std::scoped_lock alone(gate_);
        if (!may_merge_ || !session_.shared.absorb(std::move(copy)).ok()) return false;
    }
    const std::scoped_lock lock(mutex_);
    taken_in_.insert(hash);
    return true;
}

bool ProgramCaches::may_copy() {
    std::shared_lock using_ours(gate_);
    const size_t size = session_.shared.size();
    using_ours.unlock();
    const std::scoped_lock lock(mutex_);
    if (copy_count_ >= copies_of_any_size && copied_bytes_ + size > most_copied_bytes) return false;
    ++copy_count_;
    copied_bytes_ += size;
    return true;
}

bool ProgramCaches::take_copy(VkPipelineCache handle, Own& own) const {
    const loader::Driver& driver = session_.driver;
    {
        const std::shared_lock using_ours(gate_);
        if (!session_.shared.read(session_.max_size, own.copy).ok()) return false;
    }
    size_t size = driver.size_of(handle);
    if (own.is_served && size == own.first_size) return true;

    // It has entries of its own: from a merge, or from a function that we do not know.
    loader::Buffer blob{loader::Allocator()};
    loader::DriverCache joined;
    loader::DriverCache theirs;
    return blob.resize(size) && driver.get_data(driver.device, handle, &size, blob.data()) == VK_SUCCESS &&
           theirs.create(driver, blob.span().first(size)).ok() && joined.create(driver, own.copy.span()).ok() &&
           joined.absorb(std::move(theirs)).ok() && joined.read(session_.max_size, own.copy).ok();
}

}  // namespace vkbake::serve
