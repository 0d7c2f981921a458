#include "runtime/plan/piece_set.hpp"

#include <algorithm>
#include <map>

#include "runtime/loader/fields.hpp"
#include "runtime/plan/code_key.hpp"

namespace vkbake::plan {
namespace {

using loader::blob_alignment;
using loader::PieceHeader;
using loader::PieceKey;

// Sorted. Until the layout is known, a place is the number of its piece, from 1.
std::vector<PieceKey> index_of(const PieceSet& set) {
    std::vector<PieceKey> all;
    for (const uint64_t key : set.used_keys) all.push_back({key, 0});
    for (uint32_t number = 1; number <= set.pieces.size(); ++number) {
        for (const uint64_t key : set.pieces[number - 1].keys) all.push_back({key, number});
    }
    std::ranges::sort(all);
    all.erase(std::unique(all.begin(), all.end()), all.end());

    std::vector<PieceKey> index;
    for (size_t i = 0; i < all.size(); ++i) {
        const bool is_shared =
            (i > 0 && all[i - 1].key == all[i].key) || (i + 1 < all.size() && all[i + 1].key == all[i].key);
        if (CodeKey::is_exact(all[i].key) || !is_shared) index.push_back(all[i]);
    }
    return index;
}

std::string lay_out(const PieceSet& set, std::span<const PieceKey> index, std::span<const std::string> packed) {
    const loader::IndexLayout layout{static_cast<uint32_t>(index.size())};
    std::string out(static_cast<size_t>(layout.size()), '\0');
    const auto writer_at = [&](size_t offset) { return loader::FieldWriter{reinterpret_cast<uint8_t*>(&out[offset])}; };
    size_t most = out.size();
    for (const Piece& piece : set.pieces) most += blob_alignment + PieceHeader::size + piece.blob.size();
    if (packed.empty()) out.reserve(most);

    std::vector<uint32_t> places = {0};
    for (size_t i = 0; i < set.pieces.size(); ++i) {
        const std::string& raw = set.pieces[i].blob;
        const bool gains = !packed.empty() && !packed[i].empty() && packed[i].size() < raw.size();
        const std::string& stored = gains ? packed[i] : raw;
        const size_t start = rounded_up(out.size(), blob_alignment);
        places.push_back(static_cast<uint32_t>(start / blob_alignment));
        out.resize(start + PieceHeader::size);
        writer_at(start)(static_cast<uint32_t>(stored.size()), static_cast<uint32_t>(raw.size()),
                         hash_bytes(bytes_of(raw)));
        out += stored;
    }

    loader::FieldWriter write = writer_at(0);
    for (uint32_t bucket = 0, first = 0; bucket <= layout.bucket_count(); ++bucket) {
        while (first < index.size() && layout.bucket_of(index[first].key) < bucket) ++first;
        write(first);
    }
    for (const PieceKey& each : index) write(each.key, places[each.place]);
    return out;
}

}  // namespace

std::string PieceSet::encode(loader::Envelope& envelope, std::span<const std::string> packed) const {
    const std::vector<PieceKey> index = index_of(*this);
    std::string payload = lay_out(*this, index, {});
    envelope.is_in_pieces = true;
    envelope.key_count = static_cast<uint32_t>(index.size());
    envelope.piece_count = static_cast<uint32_t>(pieces.size());
    envelope.raw_size = payload.size();
    envelope.payload_hash = hash_bytes(bytes_of(payload));
    if (!packed.empty()) payload = lay_out(*this, index, packed);
    envelope.stored_size = payload.size();
    envelope.compression =
        envelope.stored_size < envelope.raw_size ? loader::Compression::zstd : loader::Compression::none;
    // Where the gain is lost in the padding.
    return !packed.empty() && envelope.compression == loader::Compression::none ? lay_out(*this, index, {}) : payload;
}

Status PieceSet::add_from(const loader::Source& source, const loader::Envelope& envelope) {
    const loader::PieceFile file(source, envelope, {});
    loader::Array<PieceKey> index{loader::Allocator()};
    Status trouble = file.read_all_keys(index);
    std::map<uint32_t, std::vector<uint64_t>> by_place;
    for (const PieceKey& each : index) (each.place == 0 ? used_keys : by_place[each.place]).push_back(each.key);

    loader::Buffer storage{loader::Allocator()};
    uint64_t room = envelope.raw_size;  // So that a small forged file cannot unpack to anything.
    for (auto& [place, keys] : by_place) {
        Bytes blob;
        if (const Status read = file.read_piece(place, room, storage, blob); !read.ok()) {
            trouble = read;
            continue;
        }
        room -= blob.size();
        pieces.push_back({std::string(text_of(blob)), std::move(keys)});
    }
    return trouble;
}

}  // namespace vkbake::plan
