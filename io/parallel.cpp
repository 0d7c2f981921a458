#include "io/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <system_error>
#include <thread>
#include <vector>

#ifdef __linux__
#include <sched.h>
#endif

#include "io/failure.hpp"
#include "io/system.hpp"

namespace vkbake {
namespace {

std::atomic<bool> interrupted = false;

}  // namespace

void catch_interrupts() {
    on_interrupt([] { interrupted = true; });
}

void release_interrupts() {
    on_interrupt(nullptr);
    check_interrupt();
}

void check_interrupt() {
    if (interrupted) throw Failure("interrupted", Cause::interrupted);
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
    // Not std::jthread, which Android's C++ library lacks.
    std::vector<std::thread> helpers;
    try {
        for (unsigned thread = 1; thread < std::min<size_t>(threads, count); ++thread)
            helpers.emplace_back(work, thread);
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): fewer threads do the same work.
    }
    work(0);
    for (std::thread& helper : helpers) helper.join();
    if (failure) std::rethrow_exception(failure);
}

}  // namespace vkbake
