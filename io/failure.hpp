// Why a command, or its work on one device, cannot go on.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace vkbake {

// Code that must tell failures apart looks at this, and never at a message. cli/exit_code.hpp has the exit codes.
enum class Cause : uint8_t {
    bad_input,      // A file or an option of the user's.
    cannot_write,   // For any reason but the next.
    disk_full,      // Or a quota is used up.
    same_identity,  // Two targets would write one file.
    no_device,      // The driver, the device or its host cannot be reached.
    crash,          // A worker ended.
    hang,           // A worker stopped answering.
    out_of_memory,  // A worker passed its limit.
    driver_error,   // A call failed, or the validation layer objected to it.
    corrupt_blob,   // The driver cannot take back what it wrote.
    check_failed,   // A pipeline failed or missed, a gate was not met, or the user's program failed.
    interrupted,
};

constexpr bool is_write_fault(Cause cause) {
    return cause == Cause::cannot_write || cause == Cause::disk_full;
}

// The device was reached, and its driver misbehaved.
constexpr bool is_driver_fault(Cause cause) {
    return cause == Cause::crash || cause == Cause::hang || cause == Cause::out_of_memory ||
           cause == Cause::driver_error || cause == Cause::corrupt_blob;
}

// The message is for the user. An empty one means that the details were printed already.
class Failure : public std::runtime_error {
public:
    explicit Failure(const std::string& message, Cause cause = Cause::bad_input)
        : std::runtime_error(message), cause_(cause) {}

    Cause cause() const { return cause_; }

private:
    Cause cause_;
};

}  // namespace vkbake
