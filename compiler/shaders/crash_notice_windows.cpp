#include <csignal>
#include <cstdlib>

#include "compiler/shaders/crash_notice.hpp"
#include "io/format.hpp"
#include "io/windows.hpp"

namespace vkbake::compiler {
namespace {

thread_local const std::string* current_line = nullptr;
int code_after_notice = EXIT_FAILURE;

// With no C library, whose locks this thread may hold.
void end_with(const std::string* line) {
    if (!line) return;
    DWORD count = 0;
    WriteFile(GetStdHandle(STD_ERROR_HANDLE), line->data(), static_cast<DWORD>(line->size()), &count, nullptr);
    TerminateProcess(GetCurrentProcess(), static_cast<UINT>(code_after_notice));
}

// Before the frames are searched, which a stack that has overflowed may not survive.
LONG WINAPI on_exception(EXCEPTION_POINTERS* exception) {
    switch (exception->ExceptionRecord->ExceptionCode) {
        case EXCEPTION_ACCESS_VIOLATION:
        case EXCEPTION_STACK_OVERFLOW:
        case EXCEPTION_ILLEGAL_INSTRUCTION:
        case EXCEPTION_INT_DIVIDE_BY_ZERO:
        case EXCEPTION_INT_OVERFLOW: end_with(current_line); break;
        default: break;
    }
    return EXCEPTION_CONTINUE_SEARCH;
}

}  // namespace

void report_crashes(int exit_code) {
    code_after_notice = exit_code;
    AddVectoredExceptionHandler(0, on_exception);
    std::signal(SIGABRT, [](int) { end_with(current_line); });
}

// The first newline ends a progress line.
CrashNotice::CrashNotice(std::string_view message) : line_(as_plain_text(concat("\n", message, "\n"))) {
    ULONG spare_stack = 64 << 10;
    SetThreadStackGuarantee(&spare_stack);
    current_line = &line_;
}

CrashNotice::~CrashNotice() {
    current_line = nullptr;
}

// No timer runs on a thread's own time, so one on the clock looks at that each second.
struct TimeLimit::Timer {
    uint64_t used_seconds() const {
        FILETIME ignored;
        FILETIME used{};
        GetThreadTimes(thread.get(), &ignored, &ignored, &ignored, &used);
        return (uint64_t{used.dwHighDateTime} << 32 | used.dwLowDateTime) / 10'000'000;
    }

    static void CALLBACK look(void* context, BOOLEAN /*is_timer*/) {
        const auto& timer = *static_cast<const Timer*>(context);
        if (timer.used_seconds() > timer.last_second) end_with(timer.line);
    }

    windows::Handle thread{OpenThread(THREAD_QUERY_LIMITED_INFORMATION, FALSE, GetCurrentThreadId())};
    uint64_t last_second = used_seconds();
    const std::string* line = nullptr;
    HANDLE queued = nullptr;
};

TimeLimit::TimeLimit(unsigned seconds, std::string_view message)
    : line_(as_plain_text(concat("\n", message, "\n"))), timer_(std::make_unique<Timer>()) {
    timer_->last_second += seconds;
    timer_->line = &line_;
    CreateTimerQueueTimer(&timer_->queued, nullptr, Timer::look, timer_.get(), 1000, 1000, 0);
}

TimeLimit::~TimeLimit() {
    if (timer_->queued) (void)DeleteTimerQueueTimer(nullptr, timer_->queued, INVALID_HANDLE_VALUE);
}

}  // namespace vkbake::compiler
