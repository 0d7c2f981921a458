#include "runners/worker/worker.hpp"

#include <atomic>
#include <chrono>
#include <cstdlib>
#include <mutex>
#include <thread>

#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/system.hpp"
#include "runners/protocol/inbox.hpp"
#include "runners/protocol/messages.hpp"
#include "runners/worker/worker_session.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

// Waking the supervisor for each pipeline would take longer than a cache hit does.
class Outbox {
public:
    void begin(const Value& request) {
        const std::scoped_lock lock(mutex_);
        is_careful_ = request["careful"].boolean();
    }

    void move_to(const Value& pipeline) {
        const std::scoped_lock lock(mutex_);
        position_ = pipeline;
        if (is_careful_) send_position();
    }

    void tick() {
        const std::scoped_lock lock(mutex_);
        send_position();
    }

    void reply(const Value& message) {
        const std::scoped_lock lock(mutex_);
        position_.reset();
        send(message);
    }

private:
    void send_position() {
        if (position_) send(Value::object({{"at", *position_}}));
        position_.reset();
    }

    static void send(const Value& message) {
        // The first newline ends whatever a driver left unfinished.
        const std::string line = concat("\n", message_mark, message.compact(), "\n");
        std::fwrite(line.data(), 1, line.size(), stdout);
        std::fflush(stdout);
    }

    std::mutex mutex_;
    std::optional<Value> position_;  // Not yet sent.
    bool is_careful_ = false;
};

[[noreturn]] void watch(Outbox& outbox, const std::atomic<uint64_t>& limit) {
    for (;;) {
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
        outbox.tick();
        // A compiler that runs away must not take the machine's other jobs with it.
        if (const uint64_t most = limit; most != 0 && private_memory() > most) {
            std::fprintf(stderr, "\nout of memory: the worker passed its limit of %s\n", size_text(most).c_str());
            std::_Exit(1);
        }
    }
}

Value answer(WorkerSession& session, const std::string& line, Outbox& outbox, std::atomic<uint64_t>& memory_limit) {
    using Handler = Value (WorkerSession::*)(const Value&);
    static const std::map<std::string, Handler> handlers = {
        {"list", &WorkerSession::list},       {"open", &WorkerSession::open},
        {"support", &WorkerSession::support}, {"compile", &WorkerSession::compile},
        {"merge", &WorkerSession::merge},     {"load", &WorkerSession::load},
        {"probe", &WorkerSession::probe},     {"show", &WorkerSession::show},
        {"close", &WorkerSession::close},     {"control", &WorkerSession::control},
        {"recheck", &WorkerSession::recheck}, {"warm", &WorkerSession::warm},
        {"warmed", &WorkerSession::warmed},
    };
    try {
        const Value request = json::parse(line);
        const auto handler = handlers.find(request["do"].text());
        if (handler == handlers.end() || request["protocol"].natural() != protocol_version) {
            throw Failure("this vkbake-runner is from another release than the program that started it");
        }
        outbox.begin(request);
        memory_limit = request["memoryLimit"].natural();
        return (session.*handler->second)(request);
    } catch (const json::SyntaxError& fault) {
        return Value::object({{"failure", fault.message}, {"cause", static_cast<int>(Cause::bad_input)}});
    } catch (const Failure& failure) {
        return Value::object({{"failure", failure.what()}, {"cause", static_cast<int>(failure.cause())}});
    }
}

}  // namespace

void serve_requests() {
    make_crashes_quiet();
    // The supervisor's death ends this process, whatever the driver is doing.
    Inbox inbox([] { std::_Exit(0); });
    Outbox outbox;
    std::atomic<uint64_t> memory_limit = 0;
    std::thread([&] { watch(outbox, memory_limit); }).detach();

    WorkerSession session([&](const Value& pipeline) { outbox.move_to(pipeline); });
    for (;;) outbox.reply(answer(session, *inbox.next(), outbox, memory_limit));
}

}  // namespace vkbake::runners
