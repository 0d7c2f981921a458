#include "runners/targets/target_arguments.hpp"

#include <algorithm>
#include <iterator>
#include <system_error>

#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/name_matching.hpp"
#include "runners/targets/driver_setup.hpp"
#include "runners/targets/farm.hpp"
#include "runners/targets/target_reader.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

// A file, and the name after its "#". A file whose own name has one is taken whole.
std::pair<std::string, std::string> split_choice(const std::string& argument) {
    const size_t mark = argument.rfind('#');
    std::error_code ignored;
    if (mark == std::string::npos || fs::exists(path_from(argument), ignored)) return {argument, ""};
    const std::string file = argument.substr(0, mark);
    return fs::is_regular_file(path_from(file), ignored) || file.ends_with(".json")
               ? std::pair(file, argument.substr(mark + 1))
               : std::pair(argument, std::string());
}

std::vector<Target> choose_from_farm(const std::vector<FarmTarget>& farm, const std::string& file,
                                     const std::string& name) {
    std::vector<Target> chosen;
    std::vector<std::string_view> names;
    for (const FarmTarget& each : farm) {
        names.emplace_back(each.target.name);
        if (name.empty() ? !each.offline : each.target.name == name) chosen.push_back(each.target);
    }
    if (!chosen.empty()) return chosen;
    if (name.empty()) throw Failure(concat("every target in ", file, " is offline"));
    throw Failure(concat(file, " has no target ", quote(name), did_you_mean(name, names)));
}

std::vector<Target> parse_target(const std::string& argument) {
    if (Host::is_meant(argument)) return {{.name = argument, .host = Host::parse(argument)}};
    if (const std::string fault = built_in_fault(argument); !fault.empty()) throw Failure(fault);
    if (is_built_in(argument)) return {{.name = argument, .built_in = argument}};
    const auto [file, name] = split_choice(argument);
    std::error_code ignored;
    if (!file.ends_with(".json") && !fs::is_regular_file(path_from(file), ignored)) {
        throw Failure(concat("unknown target ", quote(argument),
                             ": expected lavapipe, sim:BOARD, ssh://HOST, adb://SERIAL or a JSON file",
                             did_you_mean(argument, {"lavapipe", "sim:steam-deck", "sim:navi21", "radv-sim:navi21"})));
    }

    Diagnostics diagnostics;
    const Value root = diagnostics.load(path_from(file)).value_or(Value());
    if (!root["targets"].is_null() || !name.empty()) return choose_from_farm(read_farm(root, diagnostics), file, name);
    if (!JsonReader(diagnostics).version(root["version"], 1)) diagnostics.finish();
    Target target = read_target(root, {"$schema", "version"}, JsonReader(diagnostics));
    if (target.name.empty()) target.name = path_text(path_from(file).stem());
    diagnostics.finish();
    return {target};
}

}  // namespace

std::vector<Target> TargetArguments::parse() const {
    std::vector<Target> targets;
    for (auto name = names.begin(); name != names.end(); ++name) {
        if (std::find(names.begin(), name, *name) != name) continue;
        std::ranges::move(parse_target(*name), std::back_inserter(targets));
    }
    if (targets.empty()) targets.emplace_back();
    for (Target& target : targets) {
        if (!target.host && !root.empty() && !fs::is_directory(path_from(root)))
            throw Failure(concat("--root: ", root, " is not a folder"));
        target.take_root(root);
        if (target.runner.empty() && !runner.empty()) target.runner = absolute_path(path_from(runner));
        if (target.host) target.missing = concat("this command runs on this machine alone, not on ", target.host->text);
        set_up_driver(target);
    }
    return targets;
}

std::vector<std::string> TargetArguments::files() const {
    std::vector<std::string> files;
    files.reserve(names.size());
    for (const std::string& name : names) files.push_back(split_choice(name).first);
    return files;
}

}  // namespace vkbake::runners
