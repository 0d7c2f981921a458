#include "compiler/shaders/crash_notice.hpp"

#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <ctime>

#include "io/format.hpp"

namespace vkbake::compiler {
namespace {

thread_local const std::string* current_line = nullptr;
int code_after_notice = EXIT_FAILURE;

// A parser that recurses too deeply leaves the handler no stack.
void use_spare_stack() {
    thread_local char memory[size_t{64} << 10];
    const stack_t spare{.ss_sp = memory, .ss_flags = 0, .ss_size = sizeof memory};
    stack_t present{};
    if (sigaltstack(nullptr, &present) == 0 && (present.ss_flags & SS_DISABLE)) sigaltstack(&spare, nullptr);
}

void on_crash(int number) {
    if (current_line && write(STDERR_FILENO, current_line->data(), current_line->size()) > 0) _exit(code_after_notice);
    std::signal(number, SIG_DFL);
    std::raise(number);
}

void on_time_limit(int /*number*/, siginfo_t* info, void* /*context*/) {
    const auto* line = static_cast<const std::string*>(info->si_value.sival_ptr);
    if (info->si_code == SI_TIMER && write(STDERR_FILENO, line->data(), line->size()) >= 0) _exit(code_after_notice);
}

}  // namespace

void report_crashes(int exit_code) {
    code_after_notice = exit_code;
    struct sigaction action {};
    action.sa_handler = on_crash;
    action.sa_flags = SA_ONSTACK;
    for (const int number : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT}) sigaction(number, &action, nullptr);
}

// The first newline ends a progress line.
CrashNotice::CrashNotice(std::string_view message) : line_(as_plain_text(concat("\n", message, "\n"))) {
    use_spare_stack();
    current_line = &line_;
}

CrashNotice::~CrashNotice() {
    current_line = nullptr;
}

struct TimeLimit::Timer {
    timer_t id;
};

TimeLimit::TimeLimit(unsigned seconds, std::string_view message) : line_(as_plain_text(concat("\n", message, "\n"))) {
    struct sigaction action {};
    action.sa_sigaction = on_time_limit;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGVTALRM, &action, nullptr);
    sigevent event{.sigev_value = {.sival_ptr = &line_}, .sigev_signo = SIGVTALRM, .sigev_notify = SIGEV_SIGNAL};
    const itimerspec due{.it_value = {.tv_sec = seconds}};
    if (timer_t id{}; timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &id) == 0) {
        timer_ = std::make_unique<Timer>(Timer{id});
        timer_settime(id, 0, &due, nullptr);
    }
}

TimeLimit::~TimeLimit() {
    if (timer_) timer_delete(timer_->id);
}

}  // namespace vkbake::compiler
