// Everything that the runner asks of the operating system, beyond the loader's files.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "io/files.hpp"

namespace vkbake {

#ifdef _WIN32
constexpr std::string_view list_separator = ";";
constexpr std::string_view runner_name = "vkbake-runner.exe";
#else
constexpr std::string_view list_separator = ":";
constexpr std::string_view runner_name = "vkbake-runner";
#endif

using Environment = std::map<std::string, std::string>;
// Nothing removes a variable.
using EnvironmentChanges = std::map<std::string, std::optional<std::string>>;

Environment current_environment();
fs::path own_executable();

// The memory that this process alone holds, in bytes, or 0 if the system does not say.
uint64_t private_memory();

// Whether Mesa's drm-shim stands in for the kernel in this process, however it was loaded and whatever its file's name.
bool runs_on_drm_shim();

// A crash must end the process at once, with no dialog or core file.
void make_crashes_quiet();

struct Launch {
    std::vector<std::string> command;  // The program is looked for on PATH.
    EnvironmentChanges changes;
    std::string place{};  // Where a user's file names the program, if one does.
    fs::path folder{};    // To run in. Empty for this process's own.

    Environment environment() const;
    // With the system's reason, unless the program's file shows a plainer one.
    [[noreturn]] void throw_not_started(std::string_view reason) const;
};

struct Ending {
    int code = 0;
    std::string text;  // Such as "exited with code 3".
};

// Runs a program on this terminal, and waits for it. Throws if it cannot be started.
Ending run_attached(const Launch& launch);
// Puts it in this process's place, so that signals and the exit code are its own. Throws if it cannot be started.
[[noreturn]] void become(const Launch& launch);

// A child with its stdin on one pipe, and its stdout and stderr on another.
// Destroying it ends it, with all that it started.
class Process {
public:
    explicit Process(const Launch& launch);
    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;
    ~Process();

    // A child that has gone shows in read().
    void write(std::string_view bytes);
    // Appends what arrives within the time. False once the child has gone and all its output is read.
    bool read(std::string& output, int milliseconds);
    // After read() gave false.
    Ending ending();

private:
    struct Native;
    std::unique_ptr<Native> native_;
};

}  // namespace vkbake
