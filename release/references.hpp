// Chooses which blobs of a bundle are compressed against which others. Related GPUs share much of their code.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "runtime/loader/bytes.hpp"

namespace vkbake::release {

// A sample of the distinct runs of bytes in a blob. Equal runs are sampled alike, wherever they lie.
class Sketch {
public:
    Sketch() = default;
    explicit Sketch(Bytes blob);

    // About how many bytes of this blob's distinct runs the other has too. 0 if that would be a poor reference.
    uint64_t gain_from(const Sketch& reference) const;

private:
    uint64_t size_ = 0;
    std::vector<uint64_t> samples_;  // The lowest hashes, sorted.
};

// For each blob, the index of its reference. A reference has none itself, so a game reads at most two entries.
std::vector<std::optional<size_t>> choose_references(std::span<const Sketch> blobs);

}  // namespace vkbake::release
