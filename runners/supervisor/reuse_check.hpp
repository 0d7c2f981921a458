// Whether what an earlier build left still hits. A driver's keys can depend on any variable or file, so the driver is
// asked each time, about a few units. Our own idea of what has changed only decides when to ask about all of them.
#pragma once

#include "io/cache_file.hpp"
#include "io/work_store.hpp"
#include "runners/supervisor/local_device.hpp"
#include "runners/supervisor/units.hpp"

namespace vkbake::runners {

class ReuseCheck {
public:
    ReuseCheck(TargetDevice& device, WorkStore& store, uint64_t context, Shard shard);

    // Those of these stored units that no longer hold their pipelines in every environment.
    // `is_last_word` is for a build that will not verify, and so tries all whenever the surroundings have changed.
    std::vector<Unit*> find_lapsed(const std::vector<Unit*>& stored, unsigned jobs, bool is_last_word);
    // The same, but it asks about each one. A unit that the driver crashes on is among them.
    std::vector<Unit*> ask_driver(const std::vector<Unit*>& units, unsigned jobs);

    // Whether the driver put nothing into the units that stand for these.
    bool are_empty(const std::vector<Unit*>& stored) const;
    // Whether the last build made this output from these units.
    bool made(uint64_t payload_hash, const std::vector<Unit*>& stored) const;
    bool has_same_surroundings() const { return last_["surroundings"].natural() == surroundings_; }
    // Those that verified the last build's output.
    const json::Value& signals() const { return last_["signals"]; }

    void record(uint64_t payload_hash, const std::vector<Unit*>& stored, const json::Value& signals);
    // After a miss that was found in some other way, so that the next build tries everything.
    void forget();

private:
    std::vector<Unit*> sample_of(const std::vector<Unit*>& stored) const;
    CacheFile file_of(const Unit& unit) const;
    uint64_t origin_of(uint64_t payload_hash, const std::vector<Unit*>& stored) const;

    TargetDevice& device_;
    WorkStore& store_;
    uint64_t context_;
    uint64_t key_;
    uint64_t surroundings_;
    json::Value last_;
};

}  // namespace vkbake::runners
