// Sees what becomes of each pipeline that is compiled into one cache. A driver that finds a pipeline in a cache of its
// own may hand it over and put nothing into ours, and the unit would then lack it in silence.
#pragma once

#include "runners/protocol/messages.hpp"
#include "runners/worker/headless_device.hpp"

namespace vkbake::runners {

class CacheWatch {
public:
    CacheWatch(const HeadlessDevice& device, const loader::DriverCache& cache, const Compile& request)
        : device_(device), cache_(cache), request_(request), size_(cache.size()) {}

    // In the place of the driver's call, for a pipeline and for each of its libraries.
    plan::Attempt create(const plan::Subject& subject);
    // What was seen since the last call.
    CompiledPipeline take_findings();
    // Whether the cache must have entries by now.
    bool expects_entries() const { return expects_entries_; }

private:
    bool leaves_new_cache_empty(const plan::Subject& subject) const;

    const HeadlessDevice& device_;
    const loader::DriverCache& cache_;
    const Compile& request_;
    size_t size_;
    bool has_grown_ = false;
    bool expects_entries_ = false;
    CompiledPipeline findings_;
};

}  // namespace vkbake::runners
