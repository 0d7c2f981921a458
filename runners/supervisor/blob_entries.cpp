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

struct MesaEntry {
    uint32_t type;
    std::string_view key;
    std::string_view data;
};

std::string_view body_of(std::string_view blob) {
    return blob.substr(std::min(blob.size(), vulkan_header_size));
}

// As vk_pipeline_cache.c writes it: a count, and for each entry its type, two sizes, its key, and its aligned data.
std::optional<std::vector<MesaEntry>> split_as_mesa(std::string_view body) {
    std::vector<MesaEntry> entries;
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
        const uint32_t type = number();
        const uint32_t key_size = number();
        const uint32_t data_size = number();
        const std::string_view key = take(key_size, 1);
        entries.push_back({type, key, take(data_size, mesa_alignment)});
    }
    return at == body.size() ? std::optional(std::move(entries)) : std::nullopt;
}

}  // namespace

std::optional<std::string> join_as_mesa(std::span<const plan::Piece> pieces) {
    if (pieces.empty()) return std::nullopt;
    std::string joined = pieces.front().blob.substr(0, vulkan_header_size);
    const auto append = [&](size_t number) {
        joined.resize(rounded_up(joined.size(), word_size) + word_size);
        store_le(reinterpret_cast<uint8_t*>(&joined[joined.size() - word_size]), static_cast<uint32_t>(number));
    };
    append(0);
    std::set<std::string_view> keys;
    for (const plan::Piece& piece : pieces) {
        const std::optional<std::vector<MesaEntry>> entries = split_as_mesa(body_of(piece.blob));
        if (!entries) return std::nullopt;
        for (const auto& [type, key, data] : *entries) {
            if (!keys.insert(key).second) continue;
            for (const size_t number : {size_t{type}, key.size(), data.size()}) append(number);
            joined.append(key);
            joined.resize(rounded_up(joined.size(), mesa_alignment));
            joined.append(data);
        }
    }
    store_le(reinterpret_cast<uint8_t*>(&joined[vulkan_header_size]), static_cast<uint32_t>(keys.size()));
    return joined;
}

BlobEntries::BlobEntries(std::string_view blob) : body_(body_of(blob)) {
    if (const std::optional<std::vector<MesaEntry>> entries = split_as_mesa(body_)) {
        is_split_ = true;
        for (const MesaEntry& entry : *entries) entries_[entry.key] = entry.data;
    } else if (body_.size() > assumed_key_size) {
        entries_[body_.substr(0, assumed_key_size)] = body_;
    }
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
