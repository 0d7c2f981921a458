// The supervisor's end of one worker process.
#pragma once

#include <deque>
#include <functional>

#include "io/failure.hpp"
#include "io/json.hpp"
#include "io/system.hpp"

namespace vkbake::runners {

// The worker crashed, hung, or met a driver error outside any one pipeline. The link is of no more use.
class WorkerLost : public Failure {
public:
    WorkerLost(const std::string& message, Cause cause, std::optional<uint32_t> pipeline)
        : Failure(message, cause), pipeline_(pipeline) {}

    // The one that the driver was working on, if that is known.
    std::optional<uint32_t> pipeline() const { return pipeline_; }

private:
    std::optional<uint32_t> pipeline_;
};

class WorkerLink {
public:
    // `timeout` is the seconds that one pipeline may take.
    WorkerLink(const Launch& launch, double timeout) : process_(launch), timeout_(timeout) {}

    // Sends a request and waits for its reply. Throws WorkerLost, or the Failure that the worker reports.
    json::Value call(const char* name, json::Value request = json::Value::object());
    // Sends a request whose reply nobody needs, and does not wait. If it fails, the next call throws.
    void post(const char* name, json::Value request = json::Value::object());
    // What the driver printed during the last call, as the end of a sentence.
    std::string last_words() const;

private:
    std::optional<json::Value> next_message();

    Process process_;
    double timeout_;
    size_t unanswered_ = 0;
    std::string unread_;
    std::deque<std::string> log_;  // The latest lines that the driver printed.
};

// A thread's worker: started when first needed, and again after it is lost.
class RestartingWorker {
public:
    using Start = std::function<std::unique_ptr<WorkerLink>()>;

    explicit RestartingWorker(Start start, std::unique_ptr<WorkerLink> worker = nullptr)
        : start_(std::move(start)), worker_(std::move(worker)) {}

    // For requests about pipelines. If the worker is lost and the culprit unknown, a new one repeats it carefully.
    // A worker that cannot be started gives a plain Failure, since no pipeline is to blame.
    json::Value call(const char* name, json::Value request);
    std::unique_ptr<WorkerLink> release() { return std::move(worker_); }

private:
    Start start_;
    std::unique_ptr<WorkerLink> worker_;
};

}  // namespace vkbake::runners
