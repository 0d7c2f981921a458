// The lines of stdin, read on a thread of their own, so that its closing is noticed whatever else the process is doing.
#pragma once

#include <condition_variable>
#include <deque>
#include <iostream>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

namespace vkbake::runners {

class Inbox {
public:
    // `on_close` runs on that thread, which nothing can stop sooner.
    explicit Inbox(void (*on_close)()) {
        std::ios::sync_with_stdio(false);
        std::thread([queue = queue_, on_close] {
            for (std::string line; std::getline(std::cin, line);) queue->push(std::move(line));
            on_close();
            queue->push(std::nullopt);
        }).detach();
    }

    // Nothing, once, after the last line.
    std::optional<std::string> next() {
        std::unique_lock lock(queue_->mutex);
        queue_->arrived.wait(lock, [&] { return !queue_->lines.empty(); });
        std::optional<std::string> line = std::move(queue_->lines.front());
        queue_->lines.pop_front();
        return line;
    }

private:
    struct Queue {
        std::mutex mutex;
        std::condition_variable arrived;
        std::deque<std::optional<std::string>> lines;

        void push(std::optional<std::string> line) {
            const std::scoped_lock lock(mutex);
            lines.push_back(std::move(line));
            arrived.notify_one();
        }
    };

    std::shared_ptr<Queue> queue_ = std::make_shared<Queue>();
};

}  // namespace vkbake::runners
