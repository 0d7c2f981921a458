// Adds joined recordings to the manifest in a folder.
#pragma once

#include "capture/capture_merger.hpp"
#include "capture/fleet.hpp"
#include "io/work_store.hpp"

namespace vkbake::capture {

struct UpdateOptions {
    std::string name;                    // The manifest's. May be empty.
    Witness witness = Witness::capture;  // A journal of misses is a player's in any case.
    size_t least_sightings = 1;          // Of a set-up.
    WorkOptions work{};                  // For planning the manifest that is there.
};

// Creates FOLDER/manifest.json or adds to it, and prints what it did.
void update_manifest(const CaptureMerger& merger, const fs::path& folder, const UpdateOptions& options);

}  // namespace vkbake::capture
