#include "runners/hosts/remote_device.hpp"

#include "runners/hosts/host_messages.hpp"
#include "runners/hosts/host_session.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

// A job that fails still tells what became of each pipeline.
void run_job(TargetDevice& device, const char* name, const Value& request, TargetOutcome& outcome) {
    const PlanFile* plan = device.options().plan;
    device.host()->call(name, device.addressed(request), [&](const Value& reply) {
        if (reply["outcome"].is_null()) return;
        outcome = outcome_from_json(reply["outcome"], plan ? plan->pipeline_count() : 0);
        if (outcome.facts.is_object()) outcome.facts.add("host", device.target().host->text);
    });
}

// The job is given the file that is here now, so that it can find it up to date, or refuse to replace it with less.
void run_publishing_job(TargetDevice& device, const char* name, Value request, const fs::path& file,
                        TargetOutcome& outcome) {
    const std::string folder = device.host()->send_output(file);
    request.add("output", folder);
    try {
        run_job(device, name, request, outcome);
        if (outcome.file.empty()) return;
        device.host()->fetch(folder, file);
        outcome.file = file;
    } catch (const Failure&) {
        outcome.file.clear();
        outcome.file_size = outcome.flags = 0;
        outcome.up_to_date = false;
        throw;
    }
}

}  // namespace

void bake_on_host(TargetDevice& device, const BakeOptions& options, const fs::path& file, TargetOutcome& outcome) {
    const Value request = Value::object({{"only", Value::array_of(options.only)},
                                         {"shard", options.shard.index},
                                         {"shards", options.shard.count},
                                         {"memoryLimit", options.memory_limit},
                                         {"verify", options.verify},
                                         {"explain", options.explain},
                                         {"allowPartial", options.allow_partial},
                                         {"reports", options.reports}});
    run_publishing_job(device, "bake", request, file, outcome);
}

TargetOutcome merge_on_host(TargetDevice& device, const std::vector<MergeInput>& inputs, const MergeOptions& options,
                            const fs::path& file) {
    Value files = Value::array();
    for (const MergeInput& input : inputs) files.push(device.host()->send_caches(path_text(input.file)));
    TargetOutcome outcome;
    run_publishing_job(
        device, "merge",
        Value::object({{"inputs", files}, {"name", options.name}, {"allowPartial", options.allow_partial}}), file,
        outcome);
    return outcome;
}

void verify_on_host(TargetDevice& device, const ShippedCheck& check, TargetOutcome& outcome) {
    const Value request = Value::object({{"path", device.host()->send_caches(check.path)},
                                         {"only", Value::array_of(check.only)},
                                         {"recompile", check.recompiles}});
    run_job(device, "verify", request, outcome);
}

}  // namespace vkbake::runners
