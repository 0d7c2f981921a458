#include "runners/supervisor/reuse_check.hpp"

#include <algorithm>

#include "runtime/plan/sample.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

constexpr size_t rechecked_per_shape = 2;
constexpr size_t few_units = 8;
constexpr size_t most_decoded_units = 256;

uint64_t surroundings_of(TargetDevice& device) {
    Hasher hasher;
    for (const TargetDevice* each : device.in_each_environment()) hasher.add(each->target().surroundings());
    return hasher.value();
}

}  // namespace

ReuseCheck::ReuseCheck(TargetDevice& device, WorkStore& store, uint64_t context, Shard shard)
    : device_(device),
      store_(store),
      context_(context),
      key_(Hasher()
               .add("reuse")
               .add(context)
               .add(device.options().plan->setup().name)
               .add(shard.index)
               .add(shard.count)
               .value()),
      surroundings_(surroundings_of(device)),
      last_(json::parse(store.get(key_).value_or("{}"))) {}

std::vector<Unit*> ReuseCheck::find_lapsed(const std::vector<Unit*>& stored, unsigned jobs, bool is_last_word) {
    const bool tries_all = stored.size() <= few_units || (is_last_word && !has_same_surroundings());
    std::vector<Unit*> sample = sample_of(stored);
    // A driver that stores nothing compiles all that it is asked about.
    if (are_empty(stored)) {
        sample.resize(1);
        return ask_driver(sample, 1).empty() ? std::vector<Unit*>() : stored;
    }
    return tries_all || !ask_driver(sample, 1).empty() ? ask_driver(stored, jobs) : std::vector<Unit*>();
}

bool ReuseCheck::are_empty(const std::vector<Unit*>& stored) const {
    const std::vector<Unit*> sample = sample_of(stored);
    const uint64_t empty_size = device_.facts()["emptySize"].natural();
    return !sample.empty() && std::ranges::all_of(sample, [&](const Unit* unit) {
        const CacheFile file = file_of(*unit);
        return file.status().ok() && file.envelope().raw_size <= empty_size;
    });
}

bool ReuseCheck::made(uint64_t payload_hash, const std::vector<Unit*>& stored) const {
    return last_["origin"].natural() == origin_of(payload_hash, stored);
}

void ReuseCheck::record(uint64_t payload_hash, const std::vector<Unit*>& stored, const Value& signals) {
    const Value now = Value::object(
        {{"surroundings", surroundings_}, {"origin", origin_of(payload_hash, stored)}, {"signals", signals}});
    if (now != last_) store_.put(key_, now.compact());
}

void ReuseCheck::forget() {
    loader::os::remove_file(store_.path(key_).c_str());
}

std::vector<Unit*> ReuseCheck::sample_of(const std::vector<Unit*>& stored) const {
    std::vector<uint32_t> firsts;
    firsts.reserve(stored.size());
    for (const Unit* unit : stored) firsts.push_back(unit->front().index);
    std::vector<Unit*> sample;
    for (const plan::Sampled& each :
         plan::sample_pipelines(*device_.options().plan, firsts, rechecked_per_shape, most_decoded_units)) {
        sample.push_back(stored[static_cast<size_t>(std::ranges::find(firsts, each.index) - firsts.begin())]);
    }
    return sample;
}

std::vector<Unit*> ReuseCheck::ask_driver(const std::vector<Unit*>& units, unsigned jobs) {
    if (units.size() <= few_units) jobs = 1;
    std::vector<Unit*> lapsed(units.size());
    for (TargetDevice* device : device_.in_each_environment()) {
        std::vector<RestartingWorker> workers = device->take_workers(jobs);
        parallel_for(units.size(), jobs, [&](size_t index, unsigned thread) {
            const Value request = Value::object({{"pipelines", Value::array_of(indices_of({units[index], 1}))},
                                                 {"file", store_.path(unit_key(*units[index], context_))}});
            try {
                if (!lapsed[index] && workers[thread].call("recheck", request)["lacks"].boolean())
                    lapsed[index] = units[index];
            } catch (const WorkerLost&) {
                lapsed[index] = units[index];  // Compiling it again names the pipeline.
            }
        });
        device->return_workers(std::move(workers));
    }
    std::erase(lapsed, nullptr);
    return lapsed;
}

CacheFile ReuseCheck::file_of(const Unit& unit) const {
    return CacheFile(path_from(store_.path(unit_key(unit, context_))));
}

// A build into another folder may have replaced the units since, under the same names.
uint64_t ReuseCheck::origin_of(uint64_t payload_hash, const std::vector<Unit*>& stored) const {
    Hasher hasher;
    hasher.add(payload_hash);
    for (const Unit* unit : sample_of(stored)) hasher.add(file_of(*unit).envelope().payload_hash);
    return hasher.value();
}

}  // namespace vkbake::runners
