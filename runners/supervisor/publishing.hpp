// Giving a merged blob its envelope and its place in the output folder.
#pragma once

#include "runners/supervisor/outcome.hpp"

namespace vkbake::runners {

// A shard's name differs from the whole's, so that all can lie in one folder.
fs::path output_file(const fs::path& folder, const loader::Envelope& envelope);

// Adds the flags that the outcome has earned, and records the file in it.
// A partial file replaces a whole one only if `allow_partial`.
void publish(const fs::path& candidate, loader::Envelope envelope, const fs::path& folder, bool allow_partial,
             TargetOutcome& outcome);

}  // namespace vkbake::runners
