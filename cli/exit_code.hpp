// How a command ends. docs/commands.md promises these numbers.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "io/failure.hpp"

namespace vkbake::cli {

// Of several, a command gives the highest.
enum class ExitCode {
    done = 0,
    failed = 1,
    bad_input = 2,
    no_device = 3,
    interrupted = 130,
};

// With no cause, all went well.
constexpr ExitCode exit_code_for(std::optional<Cause> cause) {
    if (!cause) return ExitCode::done;
    if (cause == Cause::interrupted) return ExitCode::interrupted;
    if (cause == Cause::no_device) return ExitCode::no_device;
    if (cause == Cause::check_failed || is_driver_fault(*cause)) return ExitCode::failed;
    return ExitCode::bad_input;
}

inline ExitCode exit_code_for_all(const std::vector<Cause>& causes) {
    ExitCode highest = ExitCode::done;
    for (const Cause cause : causes) highest = std::max(highest, exit_code_for(cause));
    return highest;
}

}  // namespace vkbake::cli
