// Lays out a bundle. The same caches and plan give the same bytes.
#pragma once

#include <string>
#include <vector>

#include "release/packing.hpp"
#include "runtime/loader/bundle.hpp"

namespace vkbake::release {

struct BundledCache {
    loader::Envelope envelope;
    const Payload* payload;  // Caches that point to the same one share it in the file.
};

// The plan may be packed, or empty. The version is the lowest that can hold it all.
std::string write_bundle(const std::vector<BundledCache>& caches, uint64_t plan_hash, std::string_view plan);

}  // namespace vkbake::release
