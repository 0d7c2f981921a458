// The supervisor's end of one worker.
#pragma once

#include <memory>

#include "io/system.hpp"
#include "runners/protocol/channel.hpp"
#include "runners/protocol/messages.hpp"

namespace vkbake::runners {

// The worker crashed, hung, or met a driver error outside any one pipeline. The link is of no more use.
class WorkerLost : public Failure {
public:
    WorkerLost(const std::string& message, Cause cause, std::optional<uint32_t> pipeline = {})
        : Failure(message, cause), pipeline_(pipeline) {}

    // The one that the driver was working on, if that is known.
    std::optional<uint32_t> pipeline() const { return pipeline_; }

private:
    std::optional<uint32_t> pipeline_;
};

class WorkerLink {
public:
    WorkerLink() = default;
    WorkerLink(const WorkerLink&) = delete;
    WorkerLink& operator=(const WorkerLink&) = delete;
    virtual ~WorkerLink() = default;

    // Throws WorkerLost, or the Failure that the worker reports.
    template <class Request>
    typename Request::Reply call(const Request& request, bool is_careful = false) {
        return decode_message<typename Request::Reply>(exchange(frame_of(request, is_careful)));
    }

protected:
    virtual json::Value exchange(const RequestFrame& request) = 0;
};

class WorkerProcess : public WorkerLink {
public:
    // `timeout` is the seconds that one pipeline may take.
    WorkerProcess(const Launch& launch, double timeout);

    // For a request whose reply nobody needs. It does not wait. If the request fails, the next call throws.
    void post(const RequestFrame& request);
    // What the driver printed during the last call, as the end of a sentence.
    std::string last_words() const;

private:
    json::Value exchange(const RequestFrame& request) override;
    std::optional<ReplyFrame> next_reply();
    Launch with_private_folder(Launch launch);

    std::optional<TemporaryFolder> private_folder_;
    Process process_;
    double timeout_;
    size_t unanswered_ = 0;
    MessageReader reader_;
};

// A thread's worker: started when first needed, and again after it is lost.
class RestartingWorker {
public:
    using Start = std::function<std::unique_ptr<WorkerLink>()>;

    explicit RestartingWorker(Start start, std::unique_ptr<WorkerLink> worker = nullptr)
        : start_(std::move(start)), worker_(std::move(worker)) {}

    // For requests about pipelines. If the worker is lost and the culprit unknown, a new one repeats it carefully.
    template <class Request>
    typename Request::Reply call(const Request& request, bool is_careful = false) {
        WorkerLink& worker = started();
        try {
            return worker.call(request, is_careful);
        } catch (const WorkerLost& lost) {
            worker_.reset();
            if (lost.pipeline() || is_careful) throw;
        }
        return call(request, true);
    }
    std::unique_ptr<WorkerLink> release() { return std::move(worker_); }

private:
    // A worker that cannot be started gives a plain Failure, since no pipeline is to blame.
    WorkerLink& started();

    Start start_;
    std::unique_ptr<WorkerLink> worker_;
};

}  // namespace vkbake::runners
