// Results go to stdout, and progress and warnings to stderr.
#pragma once

#include <chrono>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

namespace vkbake {

// Both end the line. All goes through as_plain_text, since it has names from files and drivers.
void print(std::string_view text);
void warn(std::string_view text);
// A line about the work itself, such as an --explain reason.
void inform(std::string_view text);

// Rows with their columns lined up.
std::string format_table(const std::vector<std::vector<std::string>>& rows, std::string_view indent = {});

class Stopwatch {
public:
    double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

private:
    using Clock = std::chrono::steady_clock;
    Clock::time_point start_ = Clock::now();
};

// "[done/total] activity", and the time left once it takes long: one redrawn line on a terminal, and a plain line now
// and then in a log.
class Progress {
public:
    Progress(std::string_view activity, size_t total);
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;
    ~Progress();

    // From any thread.
    void advance(size_t steps = 1);

private:
    void show();

    std::string activity_;
    size_t total_;
    bool on_terminal_;
    std::mutex mutex_;
    size_t done_ = 0;
    size_t width_ = 0;
    Stopwatch since_start_;
    Stopwatch since_shown_;
};

}  // namespace vkbake
