// How a command ends.
#pragma once

#include <stdexcept>
#include <string>

namespace vkbake {

enum class ExitCode {
    done = 0,
    failed = 1,  // A pipeline failed or missed, or a gate was not met.
    bad_input = 2,
    no_device = 3,
    interrupted = 130,
};

// Ends the command with a message for the user. An empty message means that the causes were printed already.
class Failure : public std::runtime_error {
public:
    explicit Failure(const std::string& message, ExitCode code = ExitCode::bad_input)
        : std::runtime_error(message), code_(code) {}

    ExitCode code() const { return code_; }

private:
    ExitCode code_;
};

// The disk is full, or the place cannot be written.
class WriteFailure : public Failure {
public:
    using Failure::Failure;
};

}  // namespace vkbake
