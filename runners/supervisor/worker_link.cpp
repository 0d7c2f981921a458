#include "runners/supervisor/worker_link.hpp"

#include <algorithm>

#include "io/format.hpp"
#include "io/parallel.hpp"
#include "io/terminal.hpp"
#include "runners/targets/target.hpp"

namespace vkbake::runners {
namespace {

constexpr int poll_milliseconds = 50;
// Starting a driver or merging may rightly take longer than a short timeout for pipelines.
constexpr double least_timeout_between_pipelines = 60;

}  // namespace

WorkerProcess::WorkerProcess(const Launch& launch, double timeout)
    : process_(with_private_folder(launch)), timeout_(timeout) {}

Launch WorkerProcess::with_private_folder(Launch launch) {
    for (auto& [name, value] : launch.changes) {
        if (value != private_folder_mark) continue;
        try {
            value = native_text((private_folder_ ? *private_folder_ : private_folder_.emplace()).path());
        } catch (const std::runtime_error&) {
            value.reset();  // A machine with no temporary folder can still list its devices.
        }
    }
    return launch;
}

void WorkerProcess::post(const RequestFrame& request) {
    write_message(json::encode(request), {}, [&](std::string_view text) { process_.write(text); });
    ++unanswered_;
}

json::Value WorkerProcess::exchange(const RequestFrame& request) {
    reader_.forget_printed();
    post(request);

    std::optional<uint32_t> pipeline;
    // Otherwise the driver may have moved on since the worker last said where it was.
    const auto culprit = [&] { return request.is_careful ? pipeline : std::nullopt; };
    for (Stopwatch silence;;) {
        check_interrupt();
        while (std::optional<ReplyFrame> frame = next_reply()) {
            if (!frame->is_progress) --unanswered_;
            if (frame->failure && is_driver_fault(frame->cause))
                throw WorkerLost(*frame->failure, frame->cause, culprit());
            if (frame->failure && frame->cause == Cause::no_device) *frame->failure += last_words();
            if (frame->failure) throw Failure(*frame->failure, frame->cause);
            if (unanswered_ == 0) return std::move(frame->reply);
            pipeline = frame->pipeline;
            silence = {};
        }
        const double limit = pipeline ? timeout_ : std::max(timeout_, least_timeout_between_pipelines);
        if (silence.seconds() > limit) {
            throw WorkerLost(concat("timed out: the driver hung for ", duration_text(limit), last_words()), Cause::hang,
                             pipeline);
        }
        std::string arrived;
        const bool is_alive = process_.read(arrived, poll_milliseconds);
        reader_.add(is_alive ? arrived : arrived + "\n");
        if (is_alive) continue;
        while (next_reply()) {
        }
        throw WorkerLost(concat("crashed: the worker ", process_.ending().text, last_words()), Cause::crash, culprit());
    }
}

std::optional<ReplyFrame> WorkerProcess::next_reply() {
    std::optional<Message> message;
    try {
        message = reader_.next();
    } catch (const Failure&) {
        throw WorkerLost("the driver printed into the middle of the worker's reply", Cause::driver_error);
    }
    if (!message) return std::nullopt;
    return decode_message<ReplyFrame>(message->value);
}

std::string WorkerProcess::last_words() const {
    const std::string printed = reader_.printed();
    return printed.empty() ? "" : ", after printing:\n" + printed;
}

WorkerLink& RestartingWorker::started() {
    try {
        if (!worker_) worker_ = start_();
    } catch (const WorkerLost& lost) {
        throw Failure(lost.what(), lost.cause());
    }
    return *worker_;
}

}  // namespace vkbake::runners
