#include "runners/worker/piece_builder.hpp"

#include <algorithm>

#include "runtime/plan/code_key.hpp"

namespace vkbake::runners {

void PieceBuilder::add(plan::Piece part, size_t pipeline_count) {
    const size_t index = parts_.size();
    joined_to_.push_back(index);
    for (const uint64_t key : part.keys) {
        if (!plan::CodeKey::is_exact(key)) continue;
        const size_t theirs = first_of_group(part_with_key_.try_emplace(key, index).first->second);
        const size_t ours = first_of_group(index);
        joined_to_[std::max(ours, theirs)] = std::min(ours, theirs);
    }
    parts_.push_back(std::move(part));
    pipeline_counts_.push_back(pipeline_count);
}

size_t PieceBuilder::first_of_group(size_t part) {
    while (joined_to_[part] != part) part = joined_to_[part] = joined_to_[joined_to_[part]];
    return part;
}

plan::PieceSet PieceBuilder::build() {
    std::vector<Group> groups(parts_.size());
    for (size_t part = 0; part < parts_.size(); ++part) {
        Group& group = groups[first_of_group(part)];
        group.parts.push_back(part);
        group.pipeline_count += pipeline_counts_[part];
        group.size += parts_[part].blob.size();
    }

    plan::PieceSet set;
    Group open;
    for (const Group& group : groups) {
        const bool fits = open.pipeline_count + group.pipeline_count <= pipelines_in_a_piece &&
                          open.size + group.size <= bytes_in_a_piece;
        if (!fits && !open.parts.empty()) set.pieces.push_back(join(std::exchange(open, {}).parts));
        open.parts.insert(open.parts.end(), group.parts.begin(), group.parts.end());
        open.pipeline_count += group.pipeline_count;
        open.size += group.size;
    }
    if (!open.parts.empty()) set.pieces.push_back(join(open.parts));
    return set;
}

// Even one part goes through the driver, which shows that it loads.
plan::Piece PieceBuilder::join(const std::vector<size_t>& parts) {
    plan::Piece piece;
    loader::DriverCache merged;
    for (const size_t index : parts) {
        if (index % 1024 == 0) on_progress_();
        const plan::Piece part = std::move(parts_[index]);
        require_of_driver(merged.absorb(device_.new_cache(bytes_of(part.blob))));
        piece.keys.insert(piece.keys.end(), part.keys.begin(), part.keys.end());
    }
    piece.blob = text_of(read_blob(merged).span());
    return piece;
}

}  // namespace vkbake::runners
