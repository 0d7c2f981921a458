#include "runtime/serve/background_work.hpp"

#include <algorithm>
#include <bit>
#include <utility>
#ifndef _WIN32
#include <pthread.h>
#endif

#include "runtime/layer/host.hpp"
#include "runtime/plan/player/warm_up.hpp"
#include "runtime/plan/without_exceptions.hpp"

namespace vkbake::serve {
namespace {

constexpr std::chrono::milliseconds first_save_delay{250};
// Programs create pipelines in bursts, and one that has just done so is likely to go on.
constexpr std::chrono::milliseconds quiet_time{500};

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

void enter_background() {
    is_in_background = true;
    loader::os::leave_signals_to_other_threads();
}

}  // namespace

BackgroundWork::BackgroundWork(VkbakeCache cache, CacheGate& gate, bool may_have_threads, void (*after_compiling)())
    : cache_(cache),
      gate_(gate),
      may_have_threads_(may_have_threads),
      after_compiling_(after_compiling),
      save_delay_(first_save_delay) {
    fork_gate();
    // If no thread can be started, the cache is still served, and saved at the end.
    if (may_have_threads && plan::player_of(cache))
        plan::without_exceptions([&] { warmer_ = std::thread(&BackgroundWork::lead_warm_up, this); });
}

void BackgroundWork::stop() {
    {
        const Lock lock(mutex_);
        is_stopping_ = true;
    }
    stopped_.notify_all();
    if (is_in_background) return;
    const std::scoped_lock lock(joining_);
    for (std::thread* thread : {&warmer_, &saver_}) {
        if (thread->joinable()) thread->join();
    }
}

void BackgroundWork::begin_creation() {
    const Lock lock(mutex_);
    ++creations_;
}

void BackgroundWork::end_creation() {
    Lock lock(mutex_);
    --creations_;
    last_creation_ = Clock::now();
    if (!std::exchange(has_news_, true)) save_due_ = last_creation_ + save_delay_;
    if (is_saving_ || is_stopping_) return;

    if (may_have_threads_) {
        if (saver_.joinable()) saver_.join();
        const auto start = [&] { saver_ = std::thread(&BackgroundWork::save_when_due, this); };
        is_saving_ = plan::without_exceptions(start) == VKBAKE_SUCCESS;
    } else if (last_creation_ >= save_due_) {
        is_saving_ = true;
        save(lock);
        is_saving_ = false;
    }
}

template <class Step>
void BackgroundWork::take_step(Step step) {
    const std::shared_lock not_forking(fork_gate());
    const std::shared_lock using_cache(gate_);
    if (!is_stopping_) step();
}

void BackgroundWork::lead_warm_up() {
    enter_background();
    // The threads are ours and not the library's, since each step must pass the gate.
    const VkbakeWarmUpInfo info{.structSize = sizeof info, .flags = VKBAKE_WARM_UP_NO_THREADS_BIT};
    bool has_work = false;
    take_step([&] {
        has_work = vkbakeStartWarmUp(cache_, &info) == VKBAKE_SUCCESS;
        after_compiling_();
    });
    if (!has_work) return;

    std::vector<std::thread> helpers;
    plan::without_exceptions([&] {
        while (helpers.size() + 1 < std::thread::hardware_concurrency() / 2)
            helpers.emplace_back(&BackgroundWork::warm_up, this);
    });
    warm_up();
    for (std::thread& helper : helpers) helper.join();
}

void BackgroundWork::warm_up() {
    enter_background();
    loader::os::lower_thread_priority(loader::os::Yield::a_little);
    for (bool has_work = true; has_work && await_quiet();) {
        take_step([&] {
            has_work = vkbakeStepWarmUp(cache_);
            if (std::has_single_bit(++compiled_)) after_compiling_();
        });
    }
}

// False if the warm-up must end instead. Without a main thread, the process may be waiting for nothing but this one.
bool BackgroundWork::await_quiet() {
    while (!layer::has_main_thread_ended()) {
        Lock lock(mutex_);
        const Clock::time_point quiet = (creations_ > 0 ? Clock::now() : last_creation_) + quiet_time;
        if (is_stopping_ || Clock::now() >= quiet) return !is_stopping_;
        stopped_.wait_until(lock, quiet);
    }
    return false;
}

void BackgroundWork::save_when_due() {
    enter_background();
    Lock lock(mutex_);
    while (has_news_ && !is_stopping_) {
        if (stopped_.wait_for(lock, first_save_delay, [&] { return is_stopping_.load(); })) break;
        if (Clock::now() >= save_due_ || layer::has_main_thread_ended()) save(lock);
    }
    is_saving_ = false;
}

// Soon at first, for a short program that ends with no warning, and then less often.
void BackgroundWork::save(Lock& lock) {
    has_news_ = false;
    lock.unlock();
    const Clock::time_point began = Clock::now();
    take_step([&] { vkbakeSave(cache_); });
    const Clock::time_point ended = Clock::now();
    lock.lock();
    save_delay_ = std::max(std::min<Clock::duration>(2 * save_delay_, plan::usual_save_interval),
                           plan::save_spacing * (ended - began));
    save_due_ = ended + save_delay_;
}

}  // namespace vkbake::serve
