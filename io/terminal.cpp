#include "io/terminal.hpp"

#include <algorithm>

#include "io/format.hpp"
#include "io/system.hpp"

namespace vkbake {
namespace {

constexpr double redraw_seconds = 0.05;
constexpr double log_seconds = 5;

void write_line(std::FILE* stream, std::string_view text) {
    std::string line = as_plain_text(text);
    if (!line.ends_with('\n')) line += '\n';
    write_text(stream, line);
}

bool stderr_is_terminal() {
    return is_terminal(stderr) && current_environment()["TERM"] != "dumb";
}

}  // namespace

void print(std::string_view text) {
    write_line(stdout, text);
}

void warn(std::string_view text) {
    write_line(stderr, concat("vkbake: warning: ", text));
}

void inform(std::string_view text) {
    write_line(stderr, text);
}

std::string format_table(const std::vector<std::vector<std::string>>& rows, std::string_view indent) {
    std::vector<size_t> widths;
    for (const auto& row : rows) {
        widths.resize(std::max(widths.size(), row.size()));
        for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
    }
    std::string text;
    for (const auto& row : rows) {
        text += indent;
        for (size_t i = 0; i < row.size(); ++i) {
            text.append(row[i]).append(i + 1 < row.size() ? widths[i] - row[i].size() + 2 : 0, ' ');
        }
        text += '\n';
    }
    return text;
}

Progress::Progress(std::string_view activity, size_t total)
    : activity_(as_plain_text(activity)), total_(total), on_terminal_(stderr_is_terminal()) {
    if (total_ > 0 && on_terminal_) show();
}

Progress::~Progress() {
    if (total_ == 0 || !on_terminal_) return;
    // Spaces, since a Windows console may not know the escape that clears a line.
    write_text(stderr, concat("\r", std::string(width_, ' '), "\r"));
}

void Progress::advance(size_t steps) {
    const std::scoped_lock lock(mutex_);
    done_ += steps;
    if (done_ == total_ || since_shown_.seconds() >= (on_terminal_ ? redraw_seconds : log_seconds)) show();
}

void Progress::show() {
    since_shown_ = {};
    std::string line = concat("[", done_, "/", total_, "] ", activity_);
    if (const double spent = since_start_.seconds(); spent >= log_seconds && done_ > 0 && done_ < total_) {
        const auto left =
            static_cast<uint64_t>(spent * static_cast<double>(total_ - done_) / static_cast<double>(done_)) + 1;
        line += left < 120 ? concat(", ", left, " s left") : concat(", ", (left + 30) / 60, " min left");
    }
    if (!on_terminal_) return write_text(stderr, line + "\n");
    width_ = std::max(width_, line.size());
    write_text(stderr, concat("\r", line, std::string(width_ - line.size(), ' ')));
}

}  // namespace vkbake
