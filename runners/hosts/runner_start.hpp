// From a POSIX shell on a host to our runner in that shell's place.
#pragma once

#include "runners/hosts/connection.hpp"
#include "runners/targets/target.hpp"

namespace vkbake::runners {

// Copies the runner unless the device has it. Gives the launcher that its workers need there.
std::vector<std::string> start_runner(Connection& connection, const Target& target);

}  // namespace vkbake::runners
