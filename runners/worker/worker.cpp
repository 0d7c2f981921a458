#include "runners/worker/worker.hpp"

#include <atomic>
#include <cstdlib>

#include "io/format.hpp"
#include "io/system.hpp"
#include "runners/protocol/mailboxes.hpp"
#include "runners/worker/worker_session.hpp"

namespace vkbake::runners {
namespace {

// Tells the supervisor which pipeline the driver has. Waking it for each would take longer than a cache hit does.
class Position {
public:
    void begin(const RequestFrame& request) {
        const std::scoped_lock lock(mutex_);
        is_careful_ = request.is_careful;
    }

    void move_to(std::optional<uint32_t> pipeline) {
        const std::scoped_lock lock(mutex_);
        unsent_ = {.is_progress = true, .pipeline = pipeline};
        if (is_careful_) send();
    }

    void tick() {
        const std::scoped_lock lock(mutex_);
        send();
    }

    void end(const ReplyFrame& reply) {
        const std::scoped_lock lock(mutex_);
        unsent_ = reply;
        send();
    }

private:
    void send() {
        if (unsent_) send_message(json::encode(*unsent_));
        unsent_.reset();
    }

    std::mutex mutex_;
    std::optional<ReplyFrame> unsent_;
    bool is_careful_ = false;
};

json::Value answer(WorkerSession& session, const RequestFrame& request) {
    return dispatch<ListDevices, OpenDevice, MeasureTraits, FindUnsupported, Compile, MergeFiles, Recheck, LoadCache,
                    RunControls, JudgeHits, ShowExecutables, StartWarmUp, AwaitWarmUp, CloseDevice>(session, request);
}

}  // namespace

void serve_requests() {
    make_crashes_quiet();
    // The supervisor's death ends this process, whatever the driver is doing.
    Inbox inbox([] { std::_Exit(0); });
    Position position;
    WorkerSession session([&](std::optional<uint32_t> pipeline) { position.move_to(pipeline); });

    const Ticker watch(std::chrono::milliseconds(100), [&] {
        position.tick();
        // A compiler that runs away must not take the machine's other jobs with it.
        const uint64_t limit = session.memory_limit();
        if (limit == 0 || private_memory() <= limit) return;
        const std::string message = "out of memory: the worker passed its limit of " + size_text(limit);
        position.end(ReplyFrame::of(Failure(message, Cause::out_of_memory)));
        std::_Exit(1);
    });
    for (;;) {
        try {
            const auto request = decode_message<RequestFrame>(inbox.next()->value);
            position.begin(request);
            position.end({answer(session, request)});
        } catch (const Failure& failure) {
            position.end(ReplyFrame::of(failure));
        }
    }
}

}  // namespace vkbake::runners
