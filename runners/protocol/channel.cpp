#include "runners/protocol/channel.hpp"

#include <utility>

#include "io/failure.hpp"
#include "io/format.hpp"
#include "runners/protocol/messages.hpp"
#include "runtime/loader/bytes.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

// It covers the requests, and all that host_messages.cpp writes.
constexpr unsigned host_protocol_version = 1;

constexpr std::string_view file_mark = "@vkbake=";
constexpr size_t file_line_size = 1 << 15;
constexpr char escape = '\x1b';
constexpr char escaped_bit = 0x40;

}  // namespace

Value greeting(uint64_t runner_hash) {
    return Value::object({{"protocol", host_protocol_version}, {"runner", runner_hash}});
}

void write_message(Value message, std::optional<std::string_view> file,
                   const std::function<void(std::string_view)>& write) {
    if (file) message.add("hash", hash_bytes(bytes_of(*file)));
    for (size_t at = 0; file && at < file->size(); at += file_line_size) {
        std::string line = concat("\n", file_mark);
        for (const char byte : file->substr(at, file_line_size)) {
            const bool is_plain = byte != '\n' && byte != '\r' && byte != '\x1a' && byte != escape;
            if (!is_plain) line += escape;
            line += is_plain ? byte : static_cast<char>(byte ^ escaped_bit);
        }
        write(line + "\n");
    }
    write(concat("\n", message_mark, message.compact(), "\n"));
}

bool MessageReader::is_for_the_user(std::string_view line) {
    return !line.empty() && !line.starts_with(message_mark) && !line.starts_with(file_mark);
}

std::optional<Message> MessageReader::add(std::string_view line) {
    if (line.starts_with(file_mark)) {
        for (size_t at = file_mark.size(); at < line.size(); ++at)
            file_ +=
                line[at] == escape && at + 1 < line.size() ? static_cast<char>(line[++at] ^ escaped_bit) : line[at];
    }
    if (!line.starts_with(message_mark)) return std::nullopt;

    Message message{.file = std::exchange(file_, {})};
    try {
        message.value = json::parse(std::string(line.substr(message_mark.size())));
    } catch (const json::SyntaxError&) {
        throw Failure("a message was damaged on its way", Cause::no_device);
    }
    if (message.value["hash"].is_null()) {
        message.file.reset();
    } else if (message.value["hash"].natural() != hash_bytes(bytes_of(*message.file))) {
        throw Failure("a file was damaged on its way", Cause::no_device);
    }
    return message;
}

}  // namespace vkbake::runners
