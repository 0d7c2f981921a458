#include "runners/supervisor/unit_store.hpp"

#include <algorithm>
#include <iterator>

#include "runtime/plan/sample.hpp"

namespace vkbake::runners {
namespace {

constexpr size_t sampled_units_per_shape = 2;
constexpr size_t most_decoded_units = 256;
// Fewer do not pay for starting another worker.
constexpr size_t least_units_for_threads = 9;

Context context_of(WorkerPool& pool) {
    const OpenedDevice& opened = pool.opened();
    Context context = {
        {"the driver", identity_to_json(opened.device.identity).compact() + opened.device.driver_info},
        {"the device", opened.device.name},
        {"the application info", concat(opened.digest.application)},
        {"the device's features", json::encode(opened.features).compact()},
        {"the device's extensions", json::encode(opened.extensions).compact()},
        {"the active layers", json::encode(opened.layers).compact()},
    };
    for (const auto& [name, value] : pool.target().driver_variables()) context["the variable " + name] = value;
    return context;
}

}  // namespace

UnitStore::UnitStore(LocalDevice& device, WorkStore& store) : device_(device), store_(store) {
    for (WorkerPool& pool : device.pools()) {
        if (context_.empty()) {
            context_ = context_of(pool);
        } else {
            context_["the environments"] += hex(hash_of(context_of(pool)));
        }
        context_hashes_.push_back(hash_of(context_));
    }
}

std::string UnitStore::path(const Unit& unit, size_t environment) const {
    return store_.path(unit_key(unit, context_hashes_[environment]));
}

bool UnitStore::has(const Unit& unit, size_t environment) const {
    return store_.touch(unit_key(unit, context_hashes_[environment]));
}

void UnitStore::evict(const Unit& unit) const {
    for (size_t environment = 0; environment < context_hashes_.size(); ++environment)
        loader::os::remove_file(path(unit, environment).c_str());
}

std::vector<size_t> UnitStore::sample(const std::vector<Unit>& units, const std::vector<size_t>& chosen) const {
    std::vector<uint32_t> firsts(chosen.size());
    std::ranges::transform(chosen, firsts.begin(), [&](size_t index) { return units[index].front().index; });
    std::vector<size_t> sampled;
    for (const plan::Sampled& each :
         plan::sample_pipelines(*device_.plan(), firsts, sampled_units_per_shape, most_decoded_units)) {
        sampled.push_back(chosen[static_cast<size_t>(std::ranges::find(firsts, each.index) - firsts.begin())]);
    }
    return sampled;
}

std::vector<size_t> UnitStore::find_unfit(const std::vector<Unit>& units, const std::vector<size_t>& chosen) const {
    const unsigned jobs = chosen.size() < least_units_for_threads ? 1 : device_.options().jobs;
    std::vector<uint8_t> is_unfit(units.size());
    for (WorkerPool& pool : device_.pools()) {
        std::vector<RestartingWorker> workers = pool.take_many(jobs);
        parallel_for(chosen.size(), jobs, [&](size_t task, unsigned thread) {
            const size_t index = chosen[task];
            try {
                if (is_unfit[index] == 0 &&
                    workers[thread].call(Recheck{indices_of({&units[index], 1}), path(units[index])}))
                    is_unfit[index] = 1;
            } catch (const WorkerLost&) {
                is_unfit[index] = 1;  // Compiling it again names the pipeline.
            }
        });
        pool.give_back(std::move(workers));
    }
    std::vector<size_t> unfit;
    std::ranges::copy_if(chosen, std::back_inserter(unfit), [&](size_t index) { return is_unfit[index] != 0; });
    return unfit;
}

}  // namespace vkbake::runners
