// What passes between vkbake and the runner on a host, over one ssh or adb connection.
//
// A message is a line of JSON after the workers' mark. The lines of a file that goes with it come first. Any other line
// is for the user, or is empty and shows that its sender is still there. It is all text, since adb on Windows changes
// line ends, and stops at a Ctrl-Z.
//
// The runner starts with a greeting, and then answers each request, as a worker does. host_service.cpp has the
// requests.
#pragma once

#include <functional>
#include <optional>

#include "io/json.hpp"

namespace vkbake::runners {

// From a runner whose own file has this hash.
json::Value greeting(uint64_t runner_hash);

// Gives `write` the text piece by piece. A message with a file gets the file's "hash".
void write_message(json::Value message, std::optional<std::string_view> file,
                   const std::function<void(std::string_view)>& write);

struct Message {
    json::Value value;
    std::optional<std::string> file;
};

class MessageReader {
public:
    static bool is_for_the_user(std::string_view line);
    // The message that this line ends, if any. Throws if it was damaged on its way.
    std::optional<Message> add(std::string_view line);

private:
    std::string file_;
};

}  // namespace vkbake::runners
