// One device's units in the work store: where they lie, and whether they still hit.
#pragma once

#include "runners/supervisor/last_build.hpp"
#include "runners/supervisor/local_device.hpp"

namespace vkbake::runners {

// A unit has a file for each environment. Each starts from the one before, so the last has the entries of all.
class UnitStore {
public:
    UnitStore(LocalDevice& device, WorkStore& store);

    WorkStore& work() const { return store_; }
    // That of the last environment, which includes those of the others.
    const Context& context() const { return context_; }
    uint64_t context_hash() const { return context_hashes_.back(); }

    std::string path(const Unit& unit) const { return store_.path(unit_key(unit, context_hash())); }
    std::string path(const Unit& unit, size_t environment) const;
    bool has(const Unit& unit) const { return store_.touch(unit_key(unit, context_hash())); }
    bool has(const Unit& unit, size_t environment) const;
    void evict(const Unit& unit) const;

    // A few that stand for the `chosen` ones. All of these are indices in `units`.
    std::vector<size_t> sample(const std::vector<Unit>& units, const std::vector<size_t>& chosen) const;
    // Those that no longer hold their pipelines in every environment, or that crash the driver.
    std::vector<size_t> find_unfit(const std::vector<Unit>& units, const std::vector<size_t>& chosen) const;

private:
    LocalDevice& device_;
    WorkStore& store_;
    Context context_;
    std::vector<uint64_t> context_hashes_;
};

}  // namespace vkbake::runners
