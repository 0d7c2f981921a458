#include "runtime/plan/player/save_schedule.hpp"

#include <algorithm>
#include <utility>

namespace vkbake::plan {
namespace {

// So that saving a large cache takes at most a twentieth of one thread.
constexpr int save_spacing = 20;

}  // namespace

void SaveSchedule::fix_delay(Clock::duration delay) {
    const std::scoped_lock lock(mutex_);
    is_fixed_ = delay.count() != 0;
    delay_ = is_fixed_ ? delay : usual_delay;
    due_ = Clock::now() + delay_;
}

void SaveSchedule::note_news(Clock::time_point since) {
    const std::scoped_lock lock(mutex_);
    if (!std::exchange(has_news_, true)) due_ = std::max(due_, since + delay_);
}

bool SaveSchedule::has_news() const {
    const std::scoped_lock lock(mutex_);
    return has_news_;
}

bool SaveSchedule::claim_if_due() {
    const std::scoped_lock lock(mutex_);
    if (!has_news_ || is_claimed_ || Clock::now() < due_) return false;
    is_claimed_ = true;
    return true;
}

void SaveSchedule::save(loader::Session& session) {
    std::unique_lock lock(mutex_);
    has_news_ = false;
    lock.unlock();
    const Clock::time_point began = Clock::now();
    loader::save(session);
    const Clock::time_point ended = Clock::now();

    lock.lock();
    if (!is_fixed_)
        delay_ = std::max(std::min<Clock::duration>(2 * delay_, usual_delay), save_spacing * (ended - began));
    due_ = ended + delay_;
    is_claimed_ = false;
}

}  // namespace vkbake::plan
