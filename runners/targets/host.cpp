#include "runners/targets/host.hpp"

#include <algorithm>

#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/json_reader.hpp"

namespace vkbake::runners {
namespace {

constexpr std::string_view scheme_end = "://";

[[noreturn]] void throw_bad_host(std::string_view text, std::string_view why) {
    throw Failure(concat(quote(text), " is not a host: ", why));
}

// ssh puts a host and a user into the ProxyCommand and Match lines of its configuration, which a shell runs.
bool is_inert(std::string_view word, std::string_view marks) {
    return !word.empty() && !word.starts_with('-') && std::ranges::all_of(lower_case(word), [&](char letter) {
        return (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9') ||
               static_cast<uint8_t>(letter) >= 0x80 || marks.find(letter) != std::string_view::npos;
    });
}

void read_ssh_address(std::string_view rest, Host& host) {
    if (const size_t at = rest.rfind('@'); at != std::string_view::npos) {
        host.user = rest.substr(0, at);
        rest.remove_prefix(at + 1);
        // The text is not repeated, since logs are kept.
        if (host.user.find(':') != std::string::npos)
            throw Failure("a host takes no password; give ssh a key for " + quote(rest));
        if (!is_inert(host.user, "._-+@\\"))
            throw_bad_host(host.text, R"(a user has letters, digits and "._-+@\", and does not start with "-")");
    }
    const size_t bracket = rest.starts_with('[') ? rest.find(']') : std::string_view::npos;
    const bool is_ipv6 = bracket != std::string_view::npos;
    if (!is_ipv6 && std::ranges::count(rest, ':') > 1)
        throw_bad_host(host.text, "an IPv6 address goes in brackets, as in ssh://[::1]:22");
    host.name = is_ipv6 ? rest.substr(1, bracket - 1) : rest.substr(0, rest.find(':'));
    if (!is_inert(host.name, is_ipv6 ? "._-:%" : "._-+"))
        throw_bad_host(host.text, R"(a host's name has letters, digits and "._-+", and does not start with "-")");
    rest.remove_prefix(is_ipv6 ? bracket + 1 : host.name.size());
    if (rest.empty()) return;
    const bool is_decimal = rest.starts_with(':') && rest.find_first_not_of("0123456789", 1) == std::string_view::npos;
    const uint64_t port = is_decimal ? parse_natural(rest.substr(1)).value_or(0) : 0;
    if (port < 1 || port > UINT16_MAX) throw_bad_host(host.text, "only a port from 1 to 65535 may follow the name");
    host.port = concat(port);
}

}  // namespace

bool Host::is_meant(std::string_view text) {
    const size_t end = text.find(scheme_end);
    // One letter is a drive.
    return end != std::string_view::npos && end > 1 && is_inert(text.substr(0, end), "+");
}

Host Host::parse(std::string_view text) {
    const std::string scheme = is_meant(text) ? lower_case(text.substr(0, text.find(scheme_end))) : "";
    if (scheme != "ssh" && scheme != "adb") throw_bad_host(text, "expected ssh://USER@HOST:PORT or adb://SERIAL");
    std::string_view rest = text.substr(scheme.size() + scheme_end.size());
    if (rest.ends_with('/')) rest.remove_suffix(1);

    Host host{.text = std::string(text), .kind = scheme == "ssh" ? Kind::ssh : Kind::adb};
    if (host.kind == Kind::ssh) {
        read_ssh_address(rest, host);
        return host;
    }
    // Only adb sees it, and those that it finds on a network have spaces and brackets.
    host.name = rest;
    const auto is_control = [](char letter) { return static_cast<uint8_t>(letter) < ' '; };
    if (rest.empty() || rest.starts_with('-') || std::ranges::any_of(rest, is_control))
        throw_bad_host(text, R"(expected a serial that "adb devices" lists, which does not start with "-")");
    return host;
}

std::vector<std::string> Host::shell_command() const {
    if (kind == Kind::adb) return {"adb", "-s", name, "shell", "-T", "sh"};
    // It has no terminal to ask on. The other two undo what a configuration sets up for logging in, as scp does.
    std::vector<std::string> command = {
        "ssh", "-T", "-o", "BatchMode=yes", "-o", "RemoteCommand=none", "-o", "ClearAllForwardings=yes"};
    if (!user.empty()) command.insert(command.end(), {"-l", user});
    if (!port.empty()) command.insert(command.end(), {"-p", port});
    command.insert(command.end(), {"--", name, "sh"});
    return command;
}

std::string Host::advice(std::string_view printed) const {
    const auto says = [&](std::string_view words) { return printed.find(words) != std::string_view::npos; };
    if (kind == Kind::adb) {
        if (says("unauthorized") || says("authorizing"))
            return "The device is unauthorized: unlock it, and allow USB debugging from this computer.";
        if (says("offline")) return "The device is offline: wake it, or plug it in again.";
        if (!says("not found")) return {};
        return R"("adb devices" lists the serials. A device on a network needs "adb connect" first.)";
    }
    if (says("Host key verification failed")) return "Log in with ssh once by hand, to check the device's key.";
    if (says("Permission denied"))
        return "This user is not authorized there. vkbake cannot ask for a password, so ssh needs a key, and an agent "
               "for a key with a passphrase.";
    if (says("timed out") || says("No route") || says("refused") || says("unreachable"))
        return "The device may be asleep or off, or have no ssh server running.";
    return {};
}

}  // namespace vkbake::runners
