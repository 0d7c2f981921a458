#include "release/references.hpp"

#include <algorithm>
#include <iterator>
#include <set>

namespace vkbake::release {
namespace {

constexpr size_t most_samples = 4096;
// A game holds both blobs while it unpacks, and zstd's window ends at 1 GiB in a 32-bit one.
constexpr uint64_t largest_with_reference = uint64_t{256} << 20;
// Neighbours in the bundle are of one vendor and of like GPUs. The limit keeps the choice linear.
constexpr size_t group_size = 64;

using Gains = std::vector<std::vector<int64_t>>;

// Makes a reference of the blob that saves the most, for as long as one saves anything.
void choose_within(const Gains& gains, size_t first, std::span<std::optional<size_t>> chosen) {
    std::vector<int64_t> saved(gains.size());
    std::set<size_t> references;
    const auto improvement = [&](size_t blob, size_t reference) {
        const bool is_free = blob != reference && !references.contains(blob);
        return is_free ? std::max<int64_t>(gains[blob][reference] - saved[blob], 0) : 0;
    };
    for (;;) {
        std::vector<int64_t> totals;
        for (size_t reference = 0; reference < gains.size(); ++reference) {
            int64_t& total = totals.emplace_back(-saved[reference]);
            for (size_t blob = 0; blob < gains.size(); ++blob) total += improvement(blob, reference);
        }
        const auto best = static_cast<size_t>(std::ranges::max_element(totals) - totals.begin());
        if (totals[best] <= 0) return;
        for (size_t blob = 0; blob < gains.size(); ++blob) {
            if (improvement(blob, best) == 0) continue;
            saved[blob] = gains[blob][best];
            chosen[blob] = first + best;
        }
        references.insert(best);
        saved[best] = 0;
        chosen[best].reset();
    }
}

}  // namespace

Sketch::Sketch(Bytes blob) : size_(blob.size()) {
    if (size_ > largest_with_reference) return;
    std::set<uint64_t> lowest;
    uint64_t bound = UINT64_MAX;
    // Each byte shifts out after sixteen more.
    for (uint64_t run = 0; const uint8_t byte : blob) {
        run = (run << 4) + (byte + uint64_t{1}) * 0x9e3779b97f4a7c15;
        const uint64_t hash = (run ^ run >> 32) * 0xd6e8feb86659fd93;
        if (hash >= bound || !lowest.insert(hash).second || lowest.size() <= most_samples) continue;
        lowest.erase(std::prev(lowest.end()));
        bound = *lowest.rbegin();
    }
    samples_.assign(lowest.begin(), lowest.end());
}

uint64_t Sketch::gain_from(const Sketch& reference) const {
    // Unpacking a much larger one would more than double the time that opening takes.
    if (samples_.empty() || reference.samples_.empty() || reference.size_ > size_ + size_ / 2) return 0;
    // Above this, one of the two has stopped sampling.
    const auto bound = [](const Sketch& sketch) {
        return sketch.samples_.size() < most_samples ? UINT64_MAX : sketch.samples_.back();
    };
    const uint64_t common_bound = std::min(bound(*this), bound(reference));
    std::vector<uint64_t> shared;
    std::ranges::set_intersection(samples_, reference.samples_, std::back_inserter(shared));
    const auto compared = static_cast<size_t>(std::ranges::upper_bound(samples_, common_bound) - samples_.begin());
    // A small gain is not worth a second read, nor that damage to one entry spoils two.
    return shared.size() * 64 < compared ? 0 : shared.size() * (UINT64_MAX / common_bound);
}

std::vector<std::optional<size_t>> choose_references(std::span<const Sketch> blobs) {
    std::vector<std::optional<size_t>> chosen(blobs.size());
    for (size_t first = 0; first < blobs.size(); first += group_size) {
        const auto group = blobs.subspan(first, std::min(group_size, blobs.size() - first));
        Gains gains;
        for (const Sketch& blob : group) {
            std::vector<int64_t>& row = gains.emplace_back();
            for (const Sketch& reference : group) row.push_back(static_cast<int64_t>(blob.gain_from(reference)));
        }
        choose_within(gains, first, std::span(chosen).subspan(first, group.size()));
    }
    return chosen;
}

}  // namespace vkbake::release
