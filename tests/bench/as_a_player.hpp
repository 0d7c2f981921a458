// Benchmarks of the player's machine run with Mesa's disk cache on, as players have it.
#pragma once

#include "tests/support/drivers.hpp"

namespace vkbake::tests {

// For the next instance that is created. Each gets an empty disk cache.
inline void run_as_a_player() {
    static const Scratch homes;
    static int count = 0;
    set_variables(on_radv() + Variables{{"MESA_SHADER_CACHE_DISABLE", "false"},
                                        {"MESA_SHADER_CACHE_DIR", homes / std::to_string(++count)}});
}

}  // namespace vkbake::tests
