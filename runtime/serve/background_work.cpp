#include "runtime/serve/background_work.hpp"

#include <algorithm>
#include <bit>
#ifndef _WIN32
#include <pthread.h>
#endif

#include "runtime/plan/player/warm_up.hpp"
#include "runtime/plan/without_exceptions.hpp"

namespace vkbake::serve {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds first_save_delay{250};

// So that a driver that calls exit() or fork() does not have a thread wait for itself.
thread_local bool is_in_background = false;

// A child of fork() would inherit any lock that our threads hold in the driver or the C library, and hang on it. So
// fork() waits for them to finish their steps.
CacheGate& fork_gate() {
    static CacheGate* gate = [] {
#ifndef _WIN32
        pthread_atfork([] { is_in_background ? void() : fork_gate().lock(); },
                       [] { is_in_background ? void() : fork_gate().unlock(); }, [] { new (&fork_gate()) CacheGate; });
#endif
        return new CacheGate;
    }();
    return *gate;
}

}  // namespace

BackgroundWork::BackgroundWork(VkbakeCache cache, CacheGate& gate, void (*after_compiling)())
    : cache_(cache), gate_(gate), after_compiling_(after_compiling) {
    fork_gate();
    // With no thread, the cache is still served, and saved at the end.
    plan::without_exceptions([&] { thread_ = std::thread(&BackgroundWork::run, this); });
}

void BackgroundWork::stop() {
    {
        const std::scoped_lock lock(mutex_);
        is_stopping_ = true;
    }
    changed_.notify_all();
    const std::scoped_lock lock(joining_);
    if (thread_.joinable() && !is_in_background) thread_.join();
}

template <class Step>
void BackgroundWork::take_step(Step step) {
    const std::shared_lock not_forking(fork_gate());
    const std::shared_lock using_cache(gate_);
    if (!is_stopping_) step();
}

void BackgroundWork::run() {
    is_in_background = true;
    loader::os::leave_signals_to_other_threads();
    // The threads are ours and not the library's, since each step must pass the gate.
    const VkbakeWarmUpInfo info{.structSize = sizeof info, .flags = VKBAKE_WARM_UP_NO_THREADS_BIT};
    bool has_work = false;
    take_step([&] {
        has_work = vkbakeStartWarmUp(cache_, &info) == VKBAKE_SUCCESS;
        after_compiling_();
    });

    std::vector<std::thread> workers;
    plan::without_exceptions([&] {
        while (has_work && workers.size() < std::max(std::thread::hardware_concurrency() / 2, 1U))
            workers.emplace_back(&BackgroundWork::warm_up, this);
    });
    save_now_and_then();
    for (std::thread& worker : workers) worker.join();
}

void BackgroundWork::warm_up() {
    is_in_background = true;
    loader::os::lower_thread_priority(loader::os::Yield::a_little);
    for (bool has_work = true; has_work && !is_stopping_;) {
        take_step([&] {
            has_work = vkbakeStepWarmUp(cache_);
            if (std::has_single_bit(++compiled_)) after_compiling_();
        });
    }
}

void BackgroundWork::note_creation() {
    if (has_news_.exchange(true)) return;
    const std::scoped_lock lock(mutex_);
    changed_.notify_all();
}

// Soon at first, for a short program that ends with no warning, and then less often.
void BackgroundWork::save_now_and_then() {
    for (Clock::duration delay = first_save_delay;;) {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [&] { return has_news_ || is_stopping_; });
        if (changed_.wait_for(lock, delay, [&] { return is_stopping_.load(); })) return;
        has_news_ = false;
        lock.unlock();

        const Clock::time_point began = Clock::now();
        take_step([&] { vkbakeSave(cache_); });
        delay = std::max(std::min<Clock::duration>(2 * delay, plan::usual_save_interval),
                         plan::save_spacing * (Clock::now() - began));
    }
}

}  // namespace vkbake::serve
