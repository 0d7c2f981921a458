#include "runners/supervisor/worker_pool.hpp"

#include <utility>

namespace vkbake::runners {

const OpenedDevice& WorkerPool::opened() {
    if (opened_) return *opened_;
    std::unique_ptr<WorkerLink> worker = idle_ ? std::move(idle_) : launcher_(worker_variables());
    opened_ = worker->call(request_);
    idle_ = std::move(worker);
    return *opened_;
}

const DriverTraits& WorkerPool::traits() {
    if (traits_) return *traits_;
    opened();
    try {
        traits_ = ask(MeasureTraits{});
    } catch (const WorkerLost&) {
        traits_.emplace();  // The real work will meet the same fault, and can say more about it.
    }
    // Or the experiments' pipelines would be in the next blob that this worker writes.
    if (!traits_->keeps_caches_apart) dismiss(std::move(idle_));
    return *traits_;
}

std::unique_ptr<WorkerLink> WorkerPool::start(const EnvironmentChanges& ours, OpenedDevice* opened) const {
    std::unique_ptr<WorkerLink> worker = launcher_(ours);
    OpenedDevice reply = worker->call(request_);
    if (opened) *opened = std::move(reply);
    return worker;
}

std::unique_ptr<WorkerLink> WorkerPool::take() {
    opened();
    return idle_ ? std::move(idle_) : start();
}

std::vector<RestartingWorker> WorkerPool::take_many(unsigned count) {
    opened();
    const RestartingWorker::Start start_one = [this] { return start(); };
    std::vector<RestartingWorker> workers;
    workers.emplace_back(start_one, std::move(idle_));
    while (workers.size() < count) workers.emplace_back(start_one, std::exchange(standby_, nullptr));
    return workers;
}

void WorkerPool::give_back(std::vector<RestartingWorker> workers) {
    idle_ = workers.front().release();
    for (RestartingWorker& worker : workers) dismiss(worker.release());
}

void WorkerPool::adopt_standby(std::unique_ptr<WorkerProcess> worker) {
    worker->post(frame_of(request_));
    standby_ = std::move(worker);
}

void WorkerPool::dismiss(std::unique_ptr<WorkerLink> worker) {
    if (worker) leaving_.push_back(std::async([last = std::move(worker)]() mutable { last.reset(); }));
}

void WorkerPool::dismiss_all() {
    dismiss(std::move(standby_));
    dismiss(std::move(idle_));
}

}  // namespace vkbake::runners
