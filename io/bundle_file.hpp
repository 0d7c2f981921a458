// A .vkbundle on disk, for the tools, through the loader's own codec.
#pragma once

#include "io/files.hpp"
#include "runtime/loader/bundle.hpp"

namespace vkbake {

struct BundleFile {
    // Reads the index, and throws if that is damaged.
    explicit BundleFile(const fs::path& file);

    loader::BundleHeader header;
    std::vector<loader::BundleEntry> entries;
};

bool is_bundle_file(const fs::path& file);

}  // namespace vkbake
