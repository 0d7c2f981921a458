// The ssh or adb process that reaches a host. Nothing here waits for ever, or misses Ctrl-C.
// All that goes wrong is thrown with Cause::no_device, and without the host's name.
#pragma once

#include "io/system.hpp"
#include "io/terminal.hpp"
#include "runners/protocol/channel.hpp"
#include "runners/targets/host.hpp"

namespace vkbake::runners {

class Connection {
public:
    // What is at the other end, which decides what may be sent and what becomes of the lines that are no message.
    enum class Peer {
        unknown,  // Nothing has answered yet.
        shell,
        copier,  // A command that takes each byte for part of a file.
        runner,  // Its lines are shown to the user.
    };

    explicit Connection(const Host& host);
    void expect(Peer peer);

    void write(std::string_view bytes);
    Message receive();
    // The last few lines that came before the latest message, and after the one before it.
    std::string printed() const { return reader_.printed(); }
    // Gives the other end a moment to end by itself.
    void await_end();

private:
    bool read_more(int milliseconds);
    void listen(int milliseconds);
    void pass(std::string_view bytes);
    [[noreturn]] void throw_lost(bool is_silent);

    const Host& host_;
    std::optional<Process> process_;
    bool has_ended_ = false;
    Peer peer_ = Peer::unknown;
    Stopwatch silence_;
    MessageReader reader_;
};

// Whether the device's shell, or ssh or adb, has printed that a disk is full.
bool tells_of_full_disk(std::string_view message);
Failure full_disk_on_device(std::string_view message);

}  // namespace vkbake::runners
