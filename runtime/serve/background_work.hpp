// What the layer does beside the program: the warm-up, and saves, so that a program that is killed loses little.
#pragma once

#include <vkbake/vkbake.h>

#include <atomic>
#include <condition_variable>
#include <thread>

#include "runtime/serve/cache_gate.hpp"

namespace vkbake::serve {

class BackgroundWork {
public:
    // `after_compiling` is called now and then, on a thread that has just been in the driver's compiler.
    BackgroundWork(VkbakeCache cache, CacheGate& gate, void (*after_compiling)());
    BackgroundWork(const BackgroundWork&) = delete;
    BackgroundWork& operator=(const BackgroundWork&) = delete;
    ~BackgroundWork() { stop(); }

    // The cache may have something new.
    void note_creation();
    // Waits for the pipelines in flight, and for a save.
    void stop();

private:
    template <class Step>
    void take_step(Step step);
    void run();
    void warm_up();
    void save_now_and_then();

    VkbakeCache cache_;
    CacheGate& gate_;
    void (*after_compiling_)();
    std::atomic<bool> has_news_ = false;
    std::atomic<bool> is_stopping_ = false;
    std::atomic<uint32_t> compiled_ = 0;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::mutex joining_;
    std::thread thread_;
};

}  // namespace vkbake::serve
