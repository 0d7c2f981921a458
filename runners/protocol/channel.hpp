// How vkbake talks to a runner, be it a worker behind a pipe or a host behind ssh or adb. The two may be of different
// ABIs, and drivers and launchers print into the same pipe.
//
// So a message is a line of JSON after a mark. The lines of a file that goes with it come first. Any other line was
// printed by someone else, or is empty and shows that its sender is still there. It is all text, since adb on Windows
// changes line ends, and stops at a Ctrl-Z.
#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "io/json.hpp"

namespace vkbake::runners {

constexpr std::string_view message_mark = "@vkbake ";

struct Message {
    json::Value value;
    std::optional<std::string> file{};
};

// Gives `write` the text piece by piece.
void write_message(json::Value message, std::optional<std::string_view> file,
                   const std::function<void(std::string_view)>& write);

class MessageReader {
public:
    void add(std::string_view bytes) { unread_ += bytes; }
    // Nothing until one is whole. Throws if it was damaged on its way.
    std::optional<Message> next();

    // The last few lines that were no message.
    std::string printed() const;
    void forget_printed() { printed_.clear(); }
    // From now on such lines go to the user instead.
    void show_printed() { shows_printed_ = true; }

private:
    std::optional<Message> read_line(std::string_view line);

    std::string unread_;
    size_t searched_ = 0;  // The start of unread_ that has no line's end.
    std::string file_;
    std::deque<std::string> printed_;
    bool shows_printed_ = false;
};

}  // namespace vkbake::runners
