// Reading what a recorder wrote.
#pragma once

#include "io/files.hpp"
#include "manifests/recording.hpp"

namespace vkbake::capture {

bool is_journal(const fs::path& file);
// Damage costs the entries that it touches, with a warning. Safe on any bytes.
manifests::Recording read_journal(const fs::path& file, uint64_t largest = UINT64_MAX);
// The journals in a folder, in the order of their names.
std::vector<fs::path> journals_in(const fs::path& folder);

}  // namespace vkbake::capture
