// One save of pieces. It writes what is new, joins small files, and drops what the game no longer uses.
#pragma once

#include <functional>
#include <unordered_set>

#include "runtime/plan/piece_set.hpp"
#include "runtime/plan/player/saved_pieces.hpp"

namespace vkbake::plan {

using KeySet = std::unordered_set<uint64_t>;

struct PieceSave {
    uint64_t period = 0;
    PieceSet news;
    KeySet outgrown;  // The hashes of saved pieces whose entries are all in a later one.
    bool doubts_shipped = false;
    // The keys whose pieces stay even if they were not used. It is called only when some are about to be dropped.
    std::function<KeySet()> planned_keys;

    // Gives the fingerprint of the files afterwards.
    Status run(const loader::Session& session, uint64_t& fingerprint) const;
};

}  // namespace vkbake::plan
