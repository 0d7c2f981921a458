// What a worker can be asked to do. Pipelines are named by their index in the plan, and files by absolute paths.
#pragma once

#include <vkbake/vkbake.hpp>

#include "io/plan_file.hpp"
#include "runners/worker/headless_device.hpp"
#include "runners/worker/warming_cache.hpp"

namespace vkbake::runners {

class WorkerSession {
public:
    // Told of each pipeline before the driver sees it, and of null between pipelines.
    using Announce = std::function<void(const json::Value& pipeline)>;

    explicit WorkerSession(Announce announce) : announce_(std::move(announce)) {}

    // {} -> {devices, shim}
    json::Value list(const json::Value& request);
    // {device, plan?, validate, also?} ->
    // {device, layers, setup, features, extensions, lacking, emptySize, chosen, isGuess}
    // All that follow need this first. `chosen` is the index of the plan's set-up.
    json::Value open(const json::Value& request);
    // {} -> {unsupported: [[pipeline, what it needs]]}
    json::Value support(const json::Value& request);
    // {pipelines, file, base?, alone} ->
    // {results: [{seconds, wasInBase?} or {error}], size or sharesBlob, memory} or {lacksBase}
    // Compiles into a new cache, or into the file `base`, and writes that only if every pipeline succeeded.
    json::Value compile(const json::Value& request);
    // {inputs, file} -> {damaged: [[index, why]]} or {size, largestInput}
    json::Value merge(const json::Value& request);
    // {path, name?, examineAll, anySize} ->
    // {file, entry, planHash, flags, setupDifferences, keyDifferences, rejected: [{file, reason, message}]}
    // Opens a cache through the shipping loader.
    json::Value load(const json::Value& request);
    // {pipelines} -> {signals: [those that passed, for each kind]}
    // Runs the controls on each, adding to those of earlier requests.
    json::Value control(const json::Value& request);
    // {pipelines, signals, witnesses} -> {results: [{seconds, hit?} or {error}]}
    // Creates pipelines from the loaded cache.
    json::Value probe(const json::Value& request);
    // {pipelines, file} -> {lacks}
    // Whether creating them makes that unit's cache grow. One that cannot be loaded is left for "merge" to report.
    json::Value recheck(const json::Value& request);
    // {pipeline} -> {executables: [{name, description, statistics, representations}]}
    json::Value show(const json::Value& request);
    // {path, name?, save, applicationVersion, tags, threads} -> as "warmed"
    // Starts the warm-up that a game would, or starts it anew.
    json::Value warm(const json::Value& request);
    // {} -> {isDone, total, finished, compiled, cached, unsupported, crashed, failed, warnings}
    // Waits a moment for it, and saves once it is done. Each warning is given once.
    json::Value warmed(const json::Value& request);
    // {} -> {}
    // Destroys the device. A worker that is simply ended gives the driver no chance to keep its own built-in
    // shaders, which RADV would then compile again in every process.
    json::Value close(const json::Value& request);

private:
    json::Value create(plan::ObjectFactory& factory, const json::Value& pipeline, VkPipelineCache cache);
    plan::Key key_of(const json::Value& pipeline) const {
        return plan_->pipeline(static_cast<uint32_t>(pipeline.natural())).key;
    }
    // `after_each` may add to a pipeline's result.
    json::Value create_all(const json::Value& request, plan::ObjectFactory::Options options, VkPipelineCache cache,
                           const std::function<void(json::Value& result)>& after_each = {});
    // With the device, the set-up, and the request's path and name. It points into the request.
    VkbakeOpenInfo open_info_for(const json::Value& request);
    loader::Status load_part(const std::string& file, loader::DriverCache& part, size_t& size) const;
    loader::DriverCache new_cache(Bytes blob = {}) const;
    size_t write_cache(const loader::DriverCache& cache, const std::string& file) const;
    size_t write_blob(Bytes blob, const std::string& file) const;

    Announce announce_;
    std::optional<Instance> listing_;
    std::optional<PlanFile> plan_;
    plan::Setup setup_{.api_version = VK_API_VERSION_1_1};
    VkApplicationInfo application_{};
    std::optional<Instance> instance_;
    std::optional<HeadlessDevice> device_;
    std::optional<plan::HitJudge> judge_;
    loader::Identity identity_;
    std::string device_name_;
    size_t empty_size_ = 0;
    std::optional<WarmingCache> warming_;
    Cache loaded_;
    std::set<plan::Key> missed_;
};

}  // namespace vkbake::runners
