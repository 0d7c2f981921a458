// The jobs for a device on a host. The runner there does each whole, as it would for a command of its own, so all that
// decides "verified" happens where the driver is.
#pragma once

#include "runners/supervisor/bake.hpp"
#include "runners/supervisor/cache_merge.hpp"
#include "runners/supervisor/shipped_check.hpp"

namespace vkbake::runners {

// `file` is where the cache goes on this machine.
void bake_on_host(TargetDevice& device, const BakeOptions& options, const fs::path& file, TargetOutcome& outcome);
TargetOutcome merge_on_host(TargetDevice& device, const std::vector<MergeInput>& inputs, const MergeOptions& options,
                            const fs::path& file);
void verify_on_host(TargetDevice& device, const ShippedCheck& check, TargetOutcome& outcome);

}  // namespace vkbake::runners
