#include "io/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <csignal>
#include <thread>
#include <vector>

#ifdef __linux__
#include <sched.h>
#endif

#include "io/failure.hpp"

namespace vkbake {
namespace {

std::atomic<bool> interrupted = false;
std::pair<int, void (*)(int)> earlier_handlers[] = {{SIGINT, SIG_DFL}, {SIGTERM, SIG_DFL}};

}  // namespace

void catch_interrupts() {
    for (auto& [signal, earlier] : earlier_handlers) earlier = std::signal(signal, [](int) { interrupted = true; });
}

void release_interrupts() {
    for (const auto& [signal, earlier] : earlier_handlers) std::signal(signal, earlier);
    check_interrupt();
}

void check_interrupt() {
    if (interrupted) throw Failure("interrupted", ExitCode::interrupted);
}

bool take_interrupt() {
    return interrupted.exchange(false);
}

unsigned core_count() {
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return static_cast<unsigned>(CPU_COUNT(&allowed));
#endif
    return std::max(std::thread::hardware_concurrency(), 1U);
}

void parallel_for(size_t count, unsigned threads, const std::function<void(size_t, unsigned)>& task) {
    std::atomic<size_t> next = 0;
    std::atomic<bool> failed = false;
    std::exception_ptr failure;
    const auto work = [&](unsigned thread) {
        try {
            for (size_t index = next++; index < count && !failed; index = next++) {
                check_interrupt();
                task(index, thread);
            }
        } catch (...) {
            if (!failed.exchange(true)) failure = std::current_exception();
        }
    };
    {
        std::vector<std::jthread> helpers;
        for (unsigned thread = 1; thread < std::min<size_t>(threads, count); ++thread)
            helpers.emplace_back(work, thread);
        work(0);
    }
    if (failure) std::rethrow_exception(failure);
}

}  // namespace vkbake
