// Compiles the pipelines that the player's cache lacks, one piece at a time, on whichever threads ask for one.
#pragma once

#include <vkbake/plan.h>

#include <chrono>
#include <condition_variable>
#include <thread>

#include "runtime/plan/player/flight_log.hpp"
#include "runtime/plan/player/player_device.hpp"

namespace vkbake::plan {

constexpr std::chrono::milliseconds usual_save_interval{5000};
// So that saving a large cache takes at most a twentieth of one thread.
constexpr int save_spacing = 20;

// Any thread may call it. plan.h describes each call.
class WarmUp {
public:
    explicit WarmUp(PlayerDevice& player) : player_(player) {}
    WarmUp(const WarmUp&) = delete;
    WarmUp& operator=(const WarmUp&) = delete;
    ~WarmUp() { stop(); }

    Status start(const VkbakeWarmUpInfo& info);
    bool step();
    void set_paused(bool paused);
    void cancel();
    void wait();
    // Cancels, and waits for its own threads to end.
    void stop();
    VkbakeWarmUpProgress progress() const;

private:
    using Clock = std::chrono::steady_clock;
    using Counter = uint32_t VkbakeWarmUpProgress::*;

    // What a warm-up has to do, and the counts of all that it need not.
    struct Work {
        std::vector<uint32_t> queue;
        VkbakeWarmUpProgress progress{};
    };

    // Gives the pipeline that it had to compile, if it found one that a cache claims and lacks.
    std::optional<Key> test_claims();
    std::optional<Key> first_miss(std::span<const uint32_t> claimed, const char* cache);
    Status choose(const VkbakeWarmUpInfo& info, std::optional<Key> compiled, Work& work);
    Counter compile(const Pipeline& pipeline);
    Creation create(Key key, bool is_judged);
    Creation create_guarded(Key key, const std::function<Creation()>& create);
    void save(bool is_last, std::unique_lock<std::mutex>& lock);
    void work_in_background();
    void join_threads();
    bool has_piece() const { return work_.progress.state == VKBAKE_WARM_UP_RUNNING && next_ < work_.queue.size(); }

    PlayerDevice& player_;

    std::mutex starting_;  // Guards the threads, and comes before mutex_.
    std::vector<std::thread> threads_;
    std::optional<FlightLog> flight_log_;
    bool has_tested_claims_ = false;

    mutable std::mutex mutex_;  // Guards the rest, and is never held while the driver works.
    std::condition_variable changed_;
    Work work_;
    uint64_t run_ = 0;  // Tells a thread that waits for one warm-up that the next has begun.
    size_t next_ = 0;
    uint32_t in_flight_ = 0;  // Steps, each with its save.
    bool has_threads_ = false;
    std::chrono::milliseconds save_interval_{};  // 0 adapts to the time that saves take.
    Clock::time_point save_due_;
};

}  // namespace vkbake::plan
