// Finding one pipeline's part of a driver's blob, to compare it or to join blobs. Nothing else in vkbake looks inside a
// blob.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "runtime/plan/piece_set.hpp"

namespace vkbake::runners {

// Ordered by what decides.
enum class Likeness { same, unknown, different };

// What differs when one driver compiles the same twice, and so is not code. RADV 26 stores uninitialized padding.
struct Noise {
    std::set<size_t> words;                   // By their offset in any entry.
    std::set<std::string, std::less<>> keys;  // Of entries that did not come again with that key and size.
};

class BlobEntries {
public:
    // A view of `blob`. Mesa's common layout is taken apart. Any other stays one entry, whose first bytes are its key.
    explicit BlobEntries(std::string_view blob);

    // `again` is of the same pipelines, from another process.
    void find_noise(const BlobEntries& again, Noise& noise) const;
    // Whether this blob has all that `fresh` has.
    Likeness compare(const BlobEntries& fresh, const Noise& noise) const;

private:
    // Empty if there is none.
    std::string_view find(std::string_view key, size_t size) const;

    std::string_view body_;
    std::map<std::string_view, std::string_view> entries_;
    bool is_split_ = false;
};

// One blob with the entries of all, if they have Mesa's layout. Any other only its driver can join.
std::optional<std::string> join_as_mesa(std::span<const plan::Piece> pieces);

}  // namespace vkbake::runners
