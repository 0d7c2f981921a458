#include "runners/supervisor/blob_entries.hpp"

#include <algorithm>

#include "runtime/loader/bytes.hpp"

namespace vkbake::runners {
namespace {

constexpr size_t vulkan_header_size = 32;
constexpr size_t assumed_key_size = 16;
constexpr size_t mesa_alignment = 8;
constexpr size_t word_size = 4;

// The two are of one size.
std::set<size_t> differing_words(std::string_view one, std::string_view other) {
    std::set<size_t> words;
    for (size_t at = 0; at < one.size(); at += word_size) {
        if (one.substr(at, word_size) != other.substr(at, word_size)) words.insert(at);
    }
    return words;
}

}  // namespace

BlobEntries::BlobEntries(std::string_view blob) : body_(blob.substr(std::min(blob.size(), vulkan_header_size))) {
    is_split_ = split_as_mesa(body_);
    if (is_split_) return;
    entries_.clear();
    if (body_.size() > assumed_key_size) entries_[body_.substr(0, assumed_key_size)] = body_;
}

// As vk_pipeline_cache.c writes it: a count, and for each entry its type, two sizes, its key, and its aligned data.
bool BlobEntries::split_as_mesa(std::string_view body) {
    uint64_t at = 0;
    const auto take = [&](uint64_t size, uint64_t alignment) {
        const uint64_t start = rounded_up(at, alignment);
        at = start + size;
        return at <= body.size() ? body.substr(static_cast<size_t>(start), static_cast<size_t>(size))
                                 : std::string_view();
    };
    const auto number = [&] {
        const std::string_view bytes = take(4, 4);
        return bytes.empty() ? 0 : load_le<uint32_t>(bytes_of(bytes).data());
    };
    for (uint32_t count = number(); count > 0 && at <= body.size(); --count) {
        number();
        const uint32_t key_size = number();
        const uint32_t data_size = number();
        const std::string_view key = take(key_size, 1);
        entries_[key] = take(data_size, mesa_alignment);
    }
    return at == body.size();
}

std::string_view BlobEntries::find(std::string_view key, size_t size) const {
    if (is_split_) return entries_.contains(key) ? entries_.at(key) : std::string_view();
    const size_t at = body_.find(key);
    return at == std::string_view::npos ? std::string_view() : body_.substr(at, size);
}

void BlobEntries::find_noise(const BlobEntries& again, Noise& noise) const {
    for (const auto& [key, data] : entries_) {
        const std::string_view repeated = again.find(key, data.size());
        if (repeated.size() == data.size()) {
            noise.words.merge(differing_words(data, repeated));
        } else {
            noise.keys.emplace(key);
        }
    }
}

Likeness BlobEntries::compare(const BlobEntries& fresh, const Noise& noise) const {
    Likeness likeness = fresh.entries_.empty() ? Likeness::unknown : Likeness::same;
    for (const auto& [key, data] : fresh.entries_) {
        const std::string_view stored = find(key, data.size());
        if (stored.size() == data.size() && std::ranges::includes(noise.words, differing_words(stored, data))) continue;
        const bool cannot_tell = noise.keys.contains(key) || (stored.empty() && !is_split_);
        likeness = std::max(likeness, cannot_tell ? Likeness::unknown : Likeness::different);
    }
    return likeness;
}

}  // namespace vkbake::runners
