// The variables that a cache was baked with, so that an audit can say which ones a program has otherwise.
// Only short hashes of the values are kept, since a CI job's variables hold its secrets.
#pragma once

#include "io/work_store.hpp"
#include "runners/targets/target.hpp"

namespace vkbake::runners {

using VariableHashes = std::map<std::string, uint16_t, VariableOrder>;

class VariableRecord {
public:
    // The work store keeps all of a bake's variables. A cache's header has room for the drivers' own alone.
    enum class Extent { all, drivers };

    explicit VariableRecord(Extent extent) : extent_(extent) {}
    // Empty if the bytes are not a record.
    VariableRecord(Extent extent, std::string_view bytes);

    // One for each environment. `target` is set up for it.
    void add(const Target& target, const TargetEnvironment& environment);
    std::string encode() const;

    bool empty() const { return environments_.empty(); }
    // How a program differs from the nearest of the environments, such as "RADV_DEBUG (only the program has it)".
    // The drivers' own variables come first.
    std::vector<std::string> differences(const VariableHashes& program) const;

    // The entry in the work store, for the cache with this payload.
    static uint64_t store_key(uint64_t payload_hash) { return Hasher().add("variables").add(payload_hash).value(); }

private:
    std::vector<std::string> differences(const VariableHashes& baked, const VariableHashes& program) const;

    Extent extent_;
    std::vector<VariableHashes> environments_;
};

}  // namespace vkbake::runners
