// What is known of whether a cache file hits.
#pragma once

#include "io/failure.hpp"
#include "runners/report/report.hpp"

namespace vkbake::runners {

// A bit for each of a target's environments, in their order.
using EnvironmentSet = uint16_t;
constexpr EnvironmentSet environment_bit(size_t index) {
    return static_cast<EnvironmentSet>(1U << index);
}

constexpr EnvironmentSet all_environments(size_t count) {
    return static_cast<EnvironmentSet>((1U << count) - 1);
}

struct Verdict {
    struct Pipeline {
        EnvironmentSet hit_in = 0;
        EnvironmentSet missed_in = 0;
        bool has_code = true;
        double seconds = 0;
    };

    std::vector<Pipeline> pipelines{};         // By index in the plan. Empty if none was tried.
    std::map<uint32_t, std::string> errors{};  // Of those that could not be created from the cache.
    SignalNames signals{};
    bool stores_nothing = false;
    std::string doubt{};  // A sentence on why the hits are not proven, if they are not.
    std::vector<std::string> notes{};
    std::optional<Failure> failure{};  // The cache hits only under variables that a player does not have.

    static Verdict of_empty_cache() {
        return {.stores_nothing = true,
                .doubt =
                    "The pipelines compile, but this driver keeps no code in its pipeline caches, so the file "
                    "saves no time."};
    }

    bool has_missed(uint32_t index) const { return index < pipelines.size() && pipelines[index].missed_in != 0; }
    size_t miss_count() const {
        return static_cast<size_t>(
            std::ranges::count_if(pipelines, [](const Pipeline& each) { return each.missed_in != 0; }));
    }
    bool has_any_miss() const { return miss_count() > 0; }

    Status status() const {
        if (failure || !errors.empty() || has_any_miss()) return Status::failed;
        if (stores_nothing) return Status::stores_nothing;
        return doubt.empty() ? Status::verified : Status::unverified;
    }
    // Empty if it is verified.
    std::string explanation() const {
        if (failure) return failure->what();
        if (!errors.empty()) return count_of(errors.size(), "pipeline") + " failed.";
        return has_any_miss() ? count_of(miss_count(), "pipeline") + " missed the cache." : doubt;
    }
};

}  // namespace vkbake::runners
