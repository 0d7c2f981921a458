// Joining cache files of one identity, such as shards, on the device that they were built for.
#pragma once

#include "runners/supervisor/outcome.hpp"
#include "runners/targets/target_arguments.hpp"

namespace vkbake::runners {

struct MergeInput {
    fs::path file;
    loader::Envelope envelope;
};

struct MergeOptions {
    std::string output;
    std::string name;  // Empty for that of the first input.
    TargetArguments targets;
    bool allow_partial = false;
};

// Each argument is a file or a folder. Throws if their identities differ, or a shard is missing.
std::vector<MergeInput> read_merge_inputs(const std::vector<std::string>& arguments);

// With a plan, the result is verified against it.
TargetOutcome merge_on(TargetDevice& device, const std::vector<MergeInput>& inputs, const MergeOptions& options);
// The same on the first device of the targets that the inputs fit.
TargetOutcome merge_caches(const std::vector<MergeInput>& inputs, const PlanFile* plan, const MergeOptions& options);

}  // namespace vkbake::runners
