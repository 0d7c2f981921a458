// A manifest for a folder of shaders, to start from.
#pragma once

#include "io/json.hpp"
#include "io/work_store.hpp"

namespace vkbake::compiler {

struct FirstManifest {
    // Each pipeline is tried, and one that does not pass `check` is left out. Paths are relative to the folder.
    FirstManifest(const fs::path& folder, const WorkOptions& options);

    json::Value manifest;
    std::vector<std::string> notes;  // Of each shader that it does not use.
};

}  // namespace vkbake::compiler
