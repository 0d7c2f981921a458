// Reading what the capture layer wrote.
#pragma once

#include "io/files.hpp"
#include "io/json.hpp"
#include "manifests/recording.hpp"

namespace vkbake::capture {

bool is_journal(const fs::path& file);
// Damage costs the entries that it touches, with a warning.
manifests::Recording read_journal(const fs::path& file);
json::Value describe_journal(const fs::path& file);

}  // namespace vkbake::capture
