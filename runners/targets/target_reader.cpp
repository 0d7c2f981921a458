#include "runners/targets/target_reader.hpp"

#include <algorithm>

#include "io/failure.hpp"
#include "io/format.hpp"
#include "runners/targets/driver_setup.hpp"
#include "runners/targets/environments.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

void read_driver(const Value& driver, Target& target, const JsonReader& expect) {
    if (is_built_in(driver.text())) {
        target.built_in = driver.text();
        if (const std::string fault = built_in_fault(driver.text()); !fault.empty()) expect.error(driver, fault);
        return;
    }
    for (const Value& item : driver.as_list()) {
        expect.string(item);
        if (target.host) {
            target.manifests.push_back(path_from(item.text()));
            continue;
        }
        const fs::path& file = target.manifests.emplace_back(absolute_path(expect.diagnostics().path_of(item)));
        // That is no error in the file, since a farm file also names what only other machines have.
        if (const std::string fault = checkout_fault(file); !fault.empty())
            target.missing =
                concat(expect.diagnostics().position(item.where()), ": the driver ", path_text(file), " ", fault);
    }
}

EnvironmentChanges read_variables(const Value& variables, const JsonReader& expect) {
    EnvironmentChanges changes;
    for (const auto& [name, value, where] : expect.object(variables)) {
        if (name.empty() || name.find('=') != std::string::npos) expect.error(where, "this is not a variable's name");
        changes[name] = std::nullopt;
        if (value.is_null()) continue;
        changes[name] = value.is_number() || value.is_bool() ? value.compact() : expect.string(value);
        // Or an inherited VK_DRIVER_FILES would win over it.
        if (name != "VK_ICD_FILENAMES") continue;
        changes["VK_DRIVER_FILES"] = value.text();
        changes["VK_ADD_DRIVER_FILES"] = std::nullopt;
    }
    return changes;
}

TargetEnvironment read_environment(const Value& entry, const JsonReader& expect) {
    if (entry.is_object()) return {read_variables(entry, expect)};
    try {
        if (entry.is_string()) return built_in_environment(entry.text());
        expect.error(entry, R"(an environment is an object of variables, such as {}, or "gamescope")");
    } catch (const Failure& failure) {
        expect.error(entry, failure.what());
    }
    return {};
}

std::vector<TargetEnvironment> read_environments(const Value& list, const JsonReader& expect) {
    if (list.is_array() && list.items().empty())
        expect.error(list, "a target needs an environment; [{}] is the plain one alone");
    if (list.as_list().size() > most_environments) {
        expect.error(list, concat("there are more than ", most_environments));
        return {};
    }
    std::vector<TargetEnvironment> all;
    for (const Value& entry : list.as_list()) {
        TargetEnvironment environment = read_environment(entry, expect);
        if (std::ranges::count(all, environment) == 0) all.push_back(std::move(environment));
    }
    return all;
}

DeviceChoice read_device(const Value& device, const JsonReader& expect) {
    if (device.is_string()) return {.name = device.text()};
    expect.keys(device, {"vendorID", "deviceID", "driverID", "name"});
    const auto id = [&](const char* key) {
        return device[key].is_null() ? std::nullopt : std::optional(expect.natural(device[key]));
    };
    return {id("vendorID"), id("deviceID"), id("driverID"), expect.string(device["name"])};
}

// A bare name is left for PATH, unless the file's own folder has it.
std::string read_program(const Value& program, const JsonReader& expect) {
    const bool is_bare = expect.string(program).find_first_of("/\\") == std::string::npos;
    const fs::path beside = absolute_path(expect.diagnostics().path_of(program));
    return is_bare && !fs::is_regular_file(beside) ? program.text() : path_text(beside);
}

std::optional<Host> read_host(const Value& object, const JsonReader& expect) {
    const std::string& folder = expect.string(object["hostFolder"]);
    if (!object["host"].is_string()) {
        expect.string(object["host"]);
        if (!folder.empty()) expect.error(object["hostFolder"], R"(this is for a target with a "host")");
        return std::nullopt;
    }
    try {
        Host host = Host::parse(object["host"].text());
        host.folder = folder;
        return host;
    } catch (const Failure& failure) {
        expect.error(object["host"], failure.what());
        return Host{};
    }
}

}  // namespace

Target read_target(const Value& object, std::vector<std::string_view> other_keys, const JsonReader& expect) {
    other_keys.insert(other_keys.end(), {"name", "driver", "root", "environment", "environments", "device", "runner",
                                         "launcher", "simulated", "exclude", "host", "hostFolder"});
    expect.keys(object, other_keys);

    Target target{.name = expect.string(object["name"]),
                  .launcher = expect.strings(object["launcher"]),
                  .device = read_device(object["device"], expect),
                  .simulated = expect.boolean(object["simulated"]),
                  .exclude = expect.strings(object["exclude"]),
                  .host = read_host(object, expect)};
    if (!object["runner"].is_null()) target.runner = path_from(read_program(object["runner"], expect));
    const Value& program = target.launcher.empty() ? object["runner"] : object["launcher"].as_list().front();
    if (!target.launcher.empty() && !target.host) target.launcher.front() = read_program(program, expect);
    if (!program.is_null()) target.program_place = expect.diagnostics().position(program.where());
    if (const std::string& root = expect.string(object["root"]); !root.empty())
        target.take_root(target.host ? root : path_text(expect.diagnostics().path_of(object["root"])));
    read_driver(object["driver"], target, expect);
    target.environment = read_variables(object["environment"], expect);
    target.environments = read_environments(object["environments"], expect);
    return target;
}

}  // namespace vkbake::runners
