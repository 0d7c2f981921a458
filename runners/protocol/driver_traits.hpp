// What a driver does with pipeline caches, found by experiment before anything is compiled (worker/experiments.cpp).
// Each question about a driver has its one answer here.
#pragma once

#include <algorithm>
#include <cstdint>
#include <tuple>

namespace vkbake::runners {

// The defaults are for a driver that crashed on the experiments. They promise nothing, and rule nothing out.
struct DriverTraits {
    uint64_t empty_size = 32;  // Of the blob of a new cache.
    bool keeps_code = false;   // Compiling puts something into the cache.
    // A cache holds only what was compiled with it, and not all that the process has compiled.
    bool keeps_caches_apart = true;
    bool merges = true;  // Merging two caches gives the entries of both.
    // A pipeline that the driver finds in a cache of its own is not put into ours.
    bool own_cache_bypasses_ours = false;

    auto fields() { return std::tie(empty_size, keeps_code, keeps_caches_apart, merges, own_cache_bypasses_ours); }

    bool holds_nothing(uint64_t blob_size) const { return blob_size <= empty_size; }
    // The inputs tell too, since SwiftShader's blob gains a header each time that it is loaded.
    bool merge_holds_nothing(uint64_t size, uint64_t largest_input) const {
        return holds_nothing(std::min(size, largest_input));
    }
};

}  // namespace vkbake::runners
