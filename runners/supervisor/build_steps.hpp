// What a build does next. This is the whole decision of what is built again, and it touches no file and no driver.
// bake.cpp takes the steps, notes what each has shown, and asks again.
#pragma once

#include "runners/protocol/driver_traits.hpp"
#include "runners/supervisor/last_build.hpp"

namespace vkbake::runners {

enum class UnitState : uint8_t {
    missing,
    stored,    // By an earlier build.
    compiled,  // By this one, from nothing.
};

// How many of the stored units the driver has been asked about. Its keys can depend on any variable or file, so it is
// asked each time. Our own idea of what has changed only decides when to ask about all.
enum class Rechecked : uint8_t { none, sample_failed, enough };

// The file in the output folder. It is unusable unless it is whole, and was made from units with today's keys.
enum class OldOutput : uint8_t { unusable, unchecked, verified, stores_nothing };

// The merge of the units.
enum class Candidate : uint8_t { none, lost_entries, missed, checked };

struct Situation {
    std::vector<UnitState> units;
    bool are_stored_empty = false;  // Going by a sample.
    bool is_one_cache = false;      // All pipelines have been joined into one unit.
    Rechecked rechecked = Rechecked::none;
    OldOutput output = OldOutput::unusable;
    uint64_t origin = 0;  // These two are as in LastBuild.
    uint64_t surroundings = 0;
    Candidate candidate = Candidate::none;
    int failed_merges = 0;  // Those that found a unit damaged or gone.
    bool must_verify = true;
};

enum class Step : uint8_t {
    join_units,
    recheck_sample,
    recheck_all,
    keep_output,
    verify_output,
    compile,
    merge_and_check,
    publish,
    give_up,
};

// Never empty. A build ends with keep_output, publish or give_up.
std::vector<Step> next_steps(const LastBuild& last, const Situation& now, const DriverTraits& traits);

// Why this driver's caches cannot be built in units, or null.
const char* need_for_one_cache(const Situation& now, const DriverTraits& traits);

}  // namespace vkbake::runners
