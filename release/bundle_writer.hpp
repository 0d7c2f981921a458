// Lays out a bundle. The same caches and plan give the same bytes.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "runtime/loader/bundle.hpp"

namespace vkbake::release {

// A blob as it will be stored.
struct Payload {
    loader::Compression compression = loader::Compression::none;
    std::string bytes;

    // Raw where zstd gains nothing.
    static Payload pack(Bytes blob, loader::Compression compression);
};

struct BundledCache {
    loader::Envelope envelope;
    const Payload* payload;  // Caches that point to the same one share it in the file.
};

// The plan may be empty. It is stored as it is, so that a game can map it and touch only what it needs.
std::string write_bundle(const std::vector<BundledCache>& caches, uint64_t plan_hash, std::string_view plan);

}  // namespace vkbake::release
