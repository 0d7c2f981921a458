// When a cache that keeps growing is saved, so that a game that is killed loses little. Any thread may call it.
#pragma once

#include <chrono>
#include <mutex>

#include "runtime/loader/session.hpp"

namespace vkbake::plan {

class SaveSchedule {
public:
    using Clock = std::chrono::steady_clock;
    static constexpr std::chrono::milliseconds usual_delay{5000};

    // Each delay is twice the one before, up to the usual one. It grows beyond that if saves take long.
    explicit SaveSchedule(Clock::duration first_delay = usual_delay) : delay_(first_delay) {}
    // From now on the delay is always this. With 0 it is the usual one, and may grow.
    void fix_delay(Clock::duration delay);

    // The cache may have grown since this time.
    void note_news(Clock::time_point since = Clock::now());
    bool has_news() const;
    // True for only one caller, who must then save().
    bool claim_if_due();
    void save(loader::Session& session);

private:
    mutable std::mutex mutex_;
    Clock::duration delay_;
    bool is_fixed_ = false;
    bool has_news_ = false;
    bool is_claimed_ = false;
    Clock::time_point due_;
};

}  // namespace vkbake::plan
