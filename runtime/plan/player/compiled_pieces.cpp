#include "runtime/plan/player/compiled_pieces.hpp"

#include <algorithm>

namespace vkbake::plan {

CompiledPieces::CompiledPieces(const loader::Driver& driver) : driver_(driver) {
    if (loader::DriverCache empty; empty.create(driver).ok()) empty_size_ = empty.size();
}

VkPipelineCache CompiledPieces::find(const CodeKey& key) {
    const std::scoped_lock lock(mutex_);
    const auto found = pieces_.empty() ? pieces_.end() : pieces_.find(key.exact().front());
    return found != pieces_.end() && found->second.has_entries ? found->second.cache.handle() : VK_NULL_HANDLE;
}

CompiledPiece* CompiledPieces::piece_for(const CodeKey& key) {
    std::vector<uint64_t> keys = key.exact();
    std::unique_lock lock(mutex_);
    if (const auto found = pieces_.find(keys.front()); found != pieces_.end()) return &found->second;
    lock.unlock();
    loader::DriverCache cache;
    if (!cache.create(driver_).ok()) return nullptr;
    if (!is_empty(cache.handle())) are_kept_apart_ = false;

    lock.lock();
    const auto [entry, is_first] = pieces_.try_emplace(keys.front());
    if (is_first) {
        entry->second.cache = std::move(cache);
        entry->second.keys = std::move(keys);
    }
    lock.unlock();
    return &entry->second;
}

bool CompiledPieces::note_entry(CompiledPiece& piece) {
    const size_t size = piece.cache.size();
    if (!loader::has_grown(empty_size_, size)) return false;
    std::unique_lock lock(mutex_);
    unsaved_.insert(&piece);
    const CompiledPiece* earlier = piece.has_entries.exchange(true) ? nullptr : start_of_pile(piece, size);
    lock.unlock();
    if (earlier && contains(piece, *earlier)) are_kept_apart_ = false;
    return true;
}

// A driver with one blob may fill a cache only once it is used. Each piece is then larger than the last, but so are the
// variants of a shader at times. After such a run, this gives a piece from its middle to look for in the new one.
const CompiledPiece* CompiledPieces::start_of_pile(const CompiledPiece& piece, size_t size) {
    constexpr size_t telling_run = 8;
    if (size <= std::exchange(last_size_, size)) growing_run_.clear();
    growing_run_.push_back(&piece);
    return growing_run_.size() < telling_run ? nullptr : std::exchange(growing_run_, {})[telling_run / 2];
}

bool CompiledPieces::contains(const CompiledPiece& larger, const CompiledPiece& smaller) const {
    loader::DriverCache joined;
    if (!joined.create(driver_).ok() || !merge_copy(driver_, larger.cache, joined.handle()).ok()) return false;
    const size_t before = joined.size();
    // A size may vary a little with the order of the entries.
    return merge_copy(driver_, smaller.cache, joined.handle()).ok() &&
           joined.size() < before + std::min<size_t>((smaller.cache.size() - empty_size_) / 2, 256);
}

Status CompiledPieces::begin_save(PieceSave& save, uint64_t max_size) {
    {
        const std::scoped_lock lock(mutex_);
        being_saved_.assign(unsaved_.begin(), unsaved_.end());
        unsaved_.clear();
    }
    save.outgrown = outgrown_;
    loader::Buffer blob(driver_.allocator);
    for (const CompiledPiece* piece : being_saved_) {
        if (Status read = piece->cache.read(max_size, blob); !read.ok()) return read;
        save.news.pieces.push_back({std::string(text_of(blob.span())), piece->keys});
        if (piece->saved_hash != 0) save.outgrown.insert(piece->saved_hash);
    }
    for (const Piece& piece : save.news.pieces) save.outgrown.erase(hash_bytes(bytes_of(piece.blob)));
    return {};
}

void CompiledPieces::end_save(const PieceSave& save, bool has_succeeded) {
    const std::vector<CompiledPiece*> begun = std::exchange(being_saved_, {});
    if (!has_succeeded) {
        const std::scoped_lock lock(mutex_);
        return unsaved_.insert(begun.begin(), begun.end());
    }
    outgrown_ = save.outgrown;
    for (size_t i = 0; i < begun.size(); ++i) begun[i]->saved_hash = hash_bytes(bytes_of(save.news.pieces[i].blob));
}

bool CompiledPieces::copy_into(loader::DriverCache& cache) {
    std::vector<const CompiledPiece*> filled;
    std::unique_lock lock(mutex_);
    for (const auto& [key, piece] : pieces_) {
        if (piece.has_entries) filled.push_back(&piece);
    }
    const bool has_unsaved = !unsaved_.empty();
    lock.unlock();
    for (const CompiledPiece* piece : filled) (void)merge_copy(driver_, piece->cache, cache.handle());
    return has_unsaved;
}

Status merge_copy(const loader::Driver& driver, const loader::DriverCache& source, VkPipelineCache destination) {
    loader::Buffer blob(driver.allocator);
    loader::DriverCache copy;
    Status status = source.read(UINT64_MAX, blob);
    if (status.ok()) status = copy.create(driver, blob.span());
    VkPipelineCache handle = copy.handle();
    if (!status.ok() || !destination || handle == destination) return status;
    const VkResult result = driver.merge(driver.device, destination, 1, &handle);
    return result == VK_SUCCESS ? Status{} : loader::driver_failed("vkMergePipelineCaches", result);
}

}  // namespace vkbake::plan
