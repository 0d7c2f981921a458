// The workers of one device in one of its environments. Starting one takes a tenth of a second, so they are reused.
#pragma once

#include <future>

#include "runners/supervisor/worker_link.hpp"
#include "runners/targets/target.hpp"

namespace vkbake::runners {

class WorkerPool {
public:
    // Starts a worker that has these in the place of worker_variables().
    using Launcher = std::function<std::unique_ptr<WorkerLink>(const EnvironmentChanges& ours)>;

    struct Place {
        std::string name;  // The device's, with that of any environment but its first.
        TargetEnvironment environment{};
        std::shared_ptr<const Target> target{};  // With its driver set up for that environment.
    };

    // `first` is a worker that is running already, and has no device open.
    WorkerPool(Place place, Launcher launcher, OpenDevice request, std::unique_ptr<WorkerLink> first = nullptr)
        : place_(std::move(place)),
          launcher_(std::move(launcher)),
          request_(std::move(request)),
          idle_(std::move(first)) {}

    const std::string& name() const { return place_.name; }
    const TargetEnvironment& environment() const { return place_.environment; }
    const Target& target() const { return *place_.target; }

    // The first call opens the device, in the worker that take() gives next.
    const OpenedDevice& opened();
    // Measured at the first call, which must come before anything is compiled.
    const DriverTraits& traits();

    // A new process with the device open. From any thread.
    std::unique_ptr<WorkerLink> start(const EnvironmentChanges& ours = worker_variables(),
                                      OpenedDevice* opened = nullptr) const;
    // Like start(), but it may have done other work before.
    std::unique_ptr<WorkerLink> take();
    // One request, to a worker that is then kept.
    template <class Request>
    typename Request::Reply ask(const Request& request) {
        std::unique_ptr<WorkerLink> worker = take();
        typename Request::Reply reply = worker->call(request);
        idle_ = std::move(worker);
        return reply;
    }

    // For work on several threads: the one that was kept, then the standby, and the rest as they are needed.
    std::vector<RestartingWorker> take_many(unsigned count);
    // Keeps the first, and dismisses the rest.
    void give_back(std::vector<RestartingWorker> workers);
    // A second worker that loaded its driver while the first did. It has no device open.
    void adopt_standby(std::unique_ptr<WorkerProcess> worker);

    // Ends it in the background, since a process with a driver takes milliseconds to go.
    void dismiss(std::unique_ptr<WorkerLink> worker);
    void dismiss_all();

private:
    Place place_;
    Launcher launcher_;
    OpenDevice request_;
    std::optional<OpenedDevice> opened_;
    std::optional<DriverTraits> traits_;
    std::vector<std::future<void>> leaving_;  // Destroying each waits for it.
    std::unique_ptr<WorkerLink> idle_;
    std::unique_ptr<WorkerLink> standby_;
};

}  // namespace vkbake::runners
