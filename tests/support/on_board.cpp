// For test programs that call the driver themselves. The shim must be in a process from its start, so this starts the
// program again with it.
#include <unistd.h>

#include "tests/support/drivers.hpp"

namespace {

// glibc gives a constructor the arguments of main.
__attribute__((constructor)) void start_again_on_the_board(int /*argc*/, char** argv) {
    using namespace vkbake::tests;
    if (std::getenv("AMDGPU_GPU_ID") || !has_mesa()) return;
    set_variables(on_radv());
    execv("/proc/self/exe", argv);
}

}  // namespace
