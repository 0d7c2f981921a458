// What `vkbake probe` finds out about one device. docs/commands.md describes each member.
#pragma once

#include "runners/protocol/driver_traits.hpp"
#include "runners/report/report.hpp"

namespace vkbake::runners {

// What `probe --save` keeps of one device: a cache of the built-in pipelines.
struct SavedProbe {
    DeviceInfo device;
    uint32_t seed = 0;
    std::string cache{};  // A .vkcache, in hexadecimal.

    void members(auto& each) {
        each.required("device", device);
        each.required("seed", seed);
        each.required("cache", cache);
    }
};

struct ProbeReport {
    // The cache that the driver keeps by itself.
    struct OwnCache {
        bool outlives_process = false;
        bool fills_ours = true;  // With what is found there.
        bool reaches_workers = false;
        double milliseconds = 0;  // For the pipelines at a second launch, with no cache of ours.

        void members(auto& each) {
            each("outlivesProcess", outlives_process);
            each("fillsOurs", fills_ours);
            each("reachesWorkers", reaches_workers);
            each("secondLaunchMilliseconds", milliseconds);
        }
    };

    struct Comparison {
        bool moves = false;
        std::string explanation;

        void members(auto& each) {
            each("cachesMove", moves);
            each("explanation", explanation);
        }
    };

    std::string name;
    DeviceInfo device;
    bool is_simulated = false;
    DriverTraits traits{};
    // Of a bake of the built-in pipelines.
    Status status = Status::failed;
    std::string explanation{};
    bool baking_helps = false;
    size_t pipelines = 0;
    double compile_milliseconds = 0;
    double cached_milliseconds = 0;
    std::map<std::string, std::vector<std::string>> signals{};  // For each kind, all that passed the controls.
    OwnCache own_cache{};
    std::vector<std::string> variables_tried{};
    std::vector<std::string> variables_in_keys{};
    std::optional<Comparison> comparison{};

    void members(auto& each) {
        each("name", name);
        each("device", device);
        each("simulated", is_simulated);
        each("status", status);
        each("explanation", explanation);
        each("bakingHelps", baking_helps);
        each("pipelines", pipelines);
        each("compileMilliseconds", compile_milliseconds);
        each("cachedMilliseconds", cached_milliseconds);
        each("signals", signals);
        each("keepsCode", traits.keeps_code);
        each("keepsCachesApart", traits.keeps_caches_apart);
        each("cachesMerge", traits.merges);
        each("ownCache", own_cache);
        each("variablesTried", variables_tried);
        each("variablesInKeys", variables_in_keys);
        each.if_set("comparison", comparison);
    }

    std::string to_text() const;
};

}  // namespace vkbake::runners
