#include "runners/supervisor/worker_link.hpp"

#include <algorithm>

#include "io/format.hpp"
#include "io/parallel.hpp"
#include "io/terminal.hpp"
#include "runners/protocol/messages.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

constexpr int poll_milliseconds = 50;
constexpr size_t kept_log_lines = 8;
// Starting a driver or merging may rightly take longer than a short timeout for pipelines.
constexpr double least_timeout_between_pipelines = 60;

}  // namespace

void WorkerLink::post(const char* name, Value request) {
    request.add("do", name);
    request.add("protocol", protocol_version);
    process_.write(request.compact() + "\n");
    ++unanswered_;
}

Value WorkerLink::call(const char* name, Value request) {
    const bool is_careful = request["careful"].boolean();
    log_.clear();
    post(name, std::move(request));

    std::optional<uint32_t> pipeline;
    const auto culprit = [&] { return is_careful ? pipeline : std::nullopt; };
    for (Stopwatch silence;;) {
        check_interrupt();
        while (std::optional<Value> message = next_message()) {
            const Value& reply = *message;
            const bool is_position = !reply.members().empty() && reply.members().front().key == "at";
            if (!is_position) --unanswered_;
            if (reply["failure"].is_string()) {
                const auto code = static_cast<Cause>(reply["cause"].natural());
                if (is_driver_fault(code)) throw WorkerLost(reply["failure"].text(), code, culprit());
                throw Failure(reply["failure"].text() + (code == Cause::no_device ? last_words() : ""), code);
            }
            if (unanswered_ == 0) return *std::move(message);
            pipeline.reset();
            if (reply["at"].is_natural()) pipeline = static_cast<uint32_t>(reply["at"].natural());
            silence = {};
        }
        const double limit = pipeline ? timeout_ : std::max(timeout_, least_timeout_between_pipelines);
        if (silence.seconds() > limit) {
            throw WorkerLost(concat("timed out: the driver hung for ", duration_text(limit), last_words()), Cause::hang,
                             pipeline);
        }
        if (!process_.read(unread_, poll_milliseconds)) {
            if (!unread_.empty()) log_.push_back(unread_);
            throw WorkerLost(concat("crashed: the worker ", process_.ending().text, last_words()), Cause::crash,
                             culprit());
        }
    }
}

std::optional<Value> WorkerLink::next_message() {
    for (size_t end = 0; (end = unread_.find('\n')) != std::string::npos;) {
        std::string line = unread_.substr(0, end);
        unread_.erase(0, end + 1);
        if (line.ends_with('\r')) line.pop_back();
        if (line.starts_with(message_mark)) {
            try {
                return json::parse(line.substr(message_mark.size()));
            } catch (const json::SyntaxError&) {
                throw WorkerLost("the driver printed into the middle of the worker's reply", Cause::driver_error,
                                 std::nullopt);
            }
        }
        if (line.empty()) continue;
        log_.push_back(std::move(line));
        if (log_.size() > kept_log_lines) log_.pop_front();
    }
    return std::nullopt;
}

std::string WorkerLink::last_words() const {
    return log_.empty() ? "" : ", after printing:\n" + join(log_, "\n");
}

Value RestartingWorker::call(const char* name, Value request) {
    try {
        if (!worker_) worker_ = start_();
    } catch (const WorkerLost& lost) {
        throw Failure(lost.what(), lost.cause());
    }
    try {
        return worker_->call(name, request);
    } catch (const WorkerLost& lost) {
        worker_.reset();
        if (lost.pipeline() || request["careful"].boolean()) throw;
    }
    request.add("careful", true);
    return call(name, std::move(request));
}

}  // namespace vkbake::runners
