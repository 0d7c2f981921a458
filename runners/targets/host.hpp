// A device that is reached through the user's own ssh or adb.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace vkbake::runners {

struct Host {
    enum class Kind { ssh, adb };

    std::string text;  // As the user wrote it.
    Kind kind = Kind::ssh;
    std::string name;  // What ssh knows it by, or adb's serial.
    std::string user;
    std::string port;
    std::string folder;  // For vkbake's files on the device. Empty for the usual place.

    // Whether this is meant as a host, however badly it is written.
    static bool is_meant(std::string_view text);
    // Throws a Failure that says what is wrong.
    static Host parse(std::string_view text);

    // Starts a shell there that reads its commands from stdin. So the login shell, which may be of any kind, sees no
    // text of the user's.
    std::vector<std::string> shell_command() const;
    // What to do about a refusal that ssh or adb printed, or nothing.
    std::string advice(std::string_view printed) const;
};

}  // namespace vkbake::runners
