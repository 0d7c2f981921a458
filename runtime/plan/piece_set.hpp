// All the pieces of one file, in memory: for writing a file, and for changing one. loader/pieces.hpp reads single ones.
#pragma once

#include <string>
#include <vector>

#include "runtime/loader/pieces.hpp"

namespace vkbake::plan {

struct Piece {
    std::string blob;
    std::vector<uint64_t> keys;  // As CodeKey gives them. At least one is exact.
};

struct PieceSet {
    std::vector<Piece> pieces;
    std::vector<uint64_t> used_keys;  // In a save: those whose pieces, in older files, were used.

    // Gives the payload, and fills in the envelope's sizes, counts and hash. `packed` is empty, or has a zstd frame for
    // each piece. A piece stays raw where its frame is empty or gains nothing.
    std::string encode(loader::Envelope& envelope, std::span<const std::string> packed = {}) const;
    // Adds a file's. If some are damaged, it adds the others and says why.
    loader::Status add_from(const loader::Source& source, const loader::Envelope& envelope);
};

}  // namespace vkbake::plan
