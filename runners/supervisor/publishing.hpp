// Giving a merged blob its envelope and its place in the output folder.
#pragma once

#include "runners/supervisor/outcome.hpp"

namespace vkbake::runners {

// With the manifest's name and the shard. Those and the identity name the file.
loader::Envelope named(loader::Envelope envelope, const plan::Plan& plan, Shard shard);

// A shard's name differs from the whole's, so that all can lie in one folder.
fs::path output_file(const fs::path& folder, const loader::Envelope& envelope);

// The envelope gets the flags that the outcome has earned, and the outcome gets the file.
// False if it would replace a whole file with less, which it does only if `allow_partial`.
bool publish(const fs::path& candidate, loader::Envelope& envelope, const fs::path& folder, bool allow_partial,
             Outcome& outcome);

}  // namespace vkbake::runners
