// Vulkan lets any number of threads create pipelines with one cache, but none while something is merged into it.
#pragma once

#include <mutex>
#include <shared_mutex>

namespace vkbake::plan {

// A shared mutex whose writer goes first. Otherwise the warm-up's threads could keep it out until they are done.
class CacheGate {
public:
    void lock_shared() {
        const std::scoped_lock turn(turnstile_);
        users_.lock_shared();
    }
    void unlock_shared() { users_.unlock_shared(); }

    void lock() {
        const std::scoped_lock turn(turnstile_);
        users_.lock();
    }
    void unlock() { users_.unlock(); }

private:
    std::mutex turnstile_;
    std::shared_mutex users_;
};

}  // namespace vkbake::plan
