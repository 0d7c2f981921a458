// What a target's last build was made from and what it found, as one entry of the work store.
#pragma once

#include "io/work_store.hpp"
#include "runners/supervisor/outcome.hpp"

namespace vkbake::runners {

// All that a unit's blob depends on besides its pipelines, by a name that a sentence can use.
using Context = std::map<std::string, std::string>;

uint64_t hash_of(const Context& context);

struct LastBuild {
    struct Pipeline {
        uint64_t name_hash = 0;
        uint64_t shader_set = 0;
        plan::Key key = 0;
        uint64_t unit = 0;
        uint64_t microseconds = 0;  // When it was last compiled.
    };

    Context context;  // Empty if there was no build.
    // The next three are of the last output, and are 0 or empty if nothing may be believed of it.
    uint64_t origin = 0;        // A hash of that file and of the units that it was made from.
    uint64_t surroundings = 0;  // See Target::surroundings.
    SignalNames signals{};
    uint64_t gaming_mode_question = 0;  // A hash of the units that were tried there.
    bool misses_in_gaming_mode = false;
    std::vector<Pipeline> pipelines{};

    // One for each manifest, context and shard.
    static uint64_t store_key(const plan::Plan& plan, uint64_t context, Shard shard);
    // Empty if there is none.
    static LastBuild read(const WorkStore& store, uint64_t key);
    void write(WorkStore& store, uint64_t key) const;

    // Takes in the pipelines of these units. Those that were reused get the times of their last compile.
    void exchange_pipelines(const plan::Plan& plan, const std::vector<Unit>& units,
                            std::span<PipelineOutcome> outcomes);
    // For each pipeline of these units, which the store lacks, a line that says why.
    std::vector<std::string> explain(const Context& now, const plan::Plan& plan, std::span<const Unit> missing) const;
};

}  // namespace vkbake::runners
