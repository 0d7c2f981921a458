#include "runners/protocol/mailboxes.hpp"

#include <cstdio>
#include <iostream>

namespace vkbake::runners {
namespace {

std::mutex stdout_mutex;

void write_out(std::string_view text) {
    std::fwrite(text.data(), 1, text.size(), stdout);
    std::fflush(stdout);
}

}  // namespace

Inbox::Inbox(void (*on_close)()) {
    std::ios::sync_with_stdio(false);
    std::thread([shared = shared_, on_close] {
        for (std::string line; std::getline(std::cin, line); shared->arrived.notify_one()) {
            const std::scoped_lock lock(shared->mutex);
            shared->reader.add(line + "\n");
        }
        on_close();
        const std::scoped_lock lock(shared->mutex);
        shared->is_closed = true;
        shared->arrived.notify_one();
    }).detach();
}

std::optional<Message> Inbox::next() {
    std::optional<Message> message;
    std::unique_lock lock(shared_->mutex);
    shared_->arrived.wait(lock, [&] {
        message = shared_->reader.next();
        return message || shared_->is_closed;
    });
    return message;
}

void send_message(const json::Value& message, std::optional<std::string_view> file) {
    const std::scoped_lock lock(stdout_mutex);
    write_message(message, file, write_out);
}

void send_sign_of_life() {
    const std::scoped_lock lock(stdout_mutex);
    write_out("\n");
}

Ticker::Ticker(std::chrono::milliseconds interval, std::function<void()> tick)
    : thread_([this, interval, on_tick = std::move(tick)] {
          std::unique_lock lock(mutex_);
          while (!ending_.wait_for(lock, interval, [&] { return is_ending_; })) on_tick();
      }) {}

Ticker::~Ticker() {
    {
        const std::scoped_lock lock(mutex_);
        is_ending_ = true;
    }
    ending_.notify_one();
    thread_.join();
}

}  // namespace vkbake::runners
