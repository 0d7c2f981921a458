#include "runners/supervisor/shipped_check.hpp"

#include "io/format.hpp"
#include "runners/supervisor/last_build.hpp"
#include "runners/supervisor/code_comparison.hpp"
#include "runners/hosts/remote_device.hpp"
#include "runners/supervisor/reuse_check.hpp"
#include "runners/supervisor/verification.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

// A folder may hold the caches of several manifests, so this one's goes first.
Value choose_file(TargetDevice& device, const std::string& path) {
    const std::unique_ptr<WorkerLink> worker = device.take_worker();
    const Value named =
        worker->call("load", Value::object({{"path", path}, {"name", device.options().plan->setup().name}}));
    return named["file"].is_null() ? worker->call("load", Value::object({{"path", path}})) : named;
}

bool stores_code(TargetDevice& device, const Unit& unit) {
    const TemporaryFolder scratch;
    const Value reply =
        device.start_worker()->call("compile", Value::object({{"pipelines", Value::array({unit.front().index})},
                                                              {"file", path_text(scratch.path() / "one.vkcache")},
                                                              {"alone", true}}));
    return reply["size"].natural() > device.facts()["emptySize"].natural();
}

}  // namespace

void ShippedCheck::run(TargetDevice& device, WorkStore& store, TargetOutcome& outcome) const {
    if (device.host()) return verify_on_host(device, *this, outcome);
    const std::vector<Unit> units = outcome.begin(device, only, {});
    if (units.empty()) return outcome.fail("No pipeline can be built on this device.");
    Verification verification(device, units, jobs);

    const Value loaded = choose_file(device, path);
    if (loaded["file"].is_null()) {
        std::string null_device_file;
        for (const Value& rejection : loaded["rejected"].items()) {
            outcome.notes.push_back(concat(rejection["file"].text(), ": ", rejection["message"].text(), " [",
                                           rejection["reason"].text(), "]"));
            if (rejection["reason"].text() == vkbakeResultName(VKBAKE_NULL_DEVICE))
                null_device_file = rejection["file"].text();
        }
        outcome.fail(concat("No cache in ", path, " fits this device."));
        if (recompiles && !null_device_file.empty()) compare_code(device, units, path_from(null_device_file), outcome);
        return;
    }

    outcome.file = path_from(loaded["file"].text());
    outcome.flags = static_cast<VkbakeFileFlags>(loaded["flags"].natural());
    if (loaded["entry"].is_string()) outcome.notes.push_back("the bundle's entry is " + loaded["entry"].text());
    outcome.file_size = fs::file_size(outcome.file);
    if (loaded["planHash"].natural() != device.options().plan->hash())
        outcome.notes.emplace_back("the file was built from another plan");
    if (const std::string& differences = loaded["setupDifferences"].text(); !differences.empty()) {
        const std::string& in_keys = loaded["keyDifferences"].text();
        outcome.notes.push_back("the file was built with other " + differences +
                                (in_keys.empty() ? "" : concat(" (", in_keys, ")")));
    }
    if (outcome.flags & VKBAKE_FILE_STORES_NOTHING_BIT) {
        if (!stores_code(device, units.back())) return mark_stores_nothing(outcome);
        outcome.notes.emplace_back("the driver stored nothing when the file was built, and here it does");
    }
    verification.load(outcome.file);
    verification.run(outcome);
    if (outcome.counts().misses > 0) ReuseCheck(device, store, hash_of(contexts_of(device).back()), {}).forget();
    if (recompiles) compare_code(device, units, outcome.file, outcome);
}

}  // namespace vkbake::runners
