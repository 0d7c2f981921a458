// The runner on a host: does what the vkbake at the other end of its stdin and stdout asks.
#pragma once

#include "io/files.hpp"

namespace vkbake::runners {

// `runner` is this program's file, which the system cannot name if a dynamic linker was started in its place.
// When stdin closes it stops as for Ctrl-C.
void serve_as_host(const fs::path& folder, const fs::path& runner);

}  // namespace vkbake::runners
