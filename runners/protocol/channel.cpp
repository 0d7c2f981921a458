#include "runners/protocol/channel.hpp"

#include <utility>

#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/terminal.hpp"
#include "runtime/loader/bytes.hpp"

namespace vkbake::runners {
namespace {

constexpr std::string_view file_mark = "@vkbake=";
constexpr size_t file_line_size = 1 << 15;
constexpr char escape = '\x1b';
constexpr char escaped_bit = 0x40;
constexpr size_t kept_printed_lines = 8;

}  // namespace

void write_message(json::Value message, std::optional<std::string_view> file,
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
    // The first newline ends whatever a driver left unfinished.
    write(concat("\n", message_mark, message.compact(), "\n"));
}

std::optional<Message> MessageReader::next() {
    for (size_t end = 0; (end = unread_.find('\n', std::exchange(searched_, 0))) != std::string::npos;) {
        std::string line = unread_.substr(0, end);
        unread_.erase(0, end + 1);
        while (line.ends_with('\r')) line.pop_back();
        if (std::optional<Message> message = read_line(line)) return message;
    }
    searched_ = unread_.size();
    return std::nullopt;
}

std::string MessageReader::printed() const {
    return join(printed_, "\n");
}

std::optional<Message> MessageReader::read_line(std::string_view line) {
    if (line.starts_with(file_mark)) {
        for (size_t at = file_mark.size(); at < line.size(); ++at) {
            const bool is_escaped = line[at] == escape && at + 1 < line.size();
            file_ += is_escaped ? static_cast<char>(line[++at] ^ escaped_bit) : line[at];
        }
        return std::nullopt;
    }
    if (!line.starts_with(message_mark)) {
        if (!line.empty() && shows_printed_) inform(line);
        if (!line.empty() && !shows_printed_) printed_.emplace_back(line);
        if (printed_.size() > kept_printed_lines) printed_.pop_front();
        return std::nullopt;
    }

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
