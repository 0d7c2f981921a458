// The only process that touches a driver, so that a crash or a hang costs one pipeline.
#pragma once

namespace vkbake::runners {

// Answers requests until stdin closes, and then ends the process, even if the driver has hung.
[[noreturn]] void serve_requests();

}  // namespace vkbake::runners
