// `devices` and `which`: questions for each device, with nothing built.
#include <algorithm>

#include "cli/device_commands.hpp"
#include "io/cache_file.hpp"
#include "io/format.hpp"
#include "io/terminal.hpp"
#include "runners/devices/board_survey.hpp"

namespace vkbake::cli {

using json::Value;

namespace {

// A target that is not there is reported, and the others are still asked.
ExitCode for_each_device(const runners::TargetArguments& arguments, const runners::WorkerOptions& options,
                         const std::function<void(runners::TargetDevice&)>& visit) {
    ExitCode code = ExitCode::done;
    for (const runners::Target& target : arguments.parse()) {
        try {
            for (runners::TargetDevice& device : runners::TargetDevice::find(target, options)) visit(device);
        } catch (const Failure& failure) {
            if (failure.cause() != Cause::no_device) throw;
            inform(concat("vkbake: error: ", failure.what()));
            code = ExitCode::no_device;
        }
    }
    return code;
}

struct Devices {
    runners::TargetArguments targets;
    bool boards = false;
    bool json = false;

    void declare(Command& command) {
        declare_targets(command, targets);
        command.flag("--sim", boards, "List the boards of sim:BOARD, and which can run here")
            .flag("--json", json, "Print JSON");
    }

    ExitCode run() const {
        if (boards) return list_boards();
        Value all = Value::array();
        const ExitCode code = for_each_device(targets, {}, [&](runners::TargetDevice& device) {
            Value entry = device.description();
            entry.add("target", device.name());
            entry.add("simulated", device.is_simulated());
            entry.add("fileName", loader::shipped_file_name("NAME", device.identity()).c_str());
            const char* caveat = portability_warning(device.identity());
            entry.add("warnings", caveat ? Value::array({caveat}) : Value::array());
            if (!json) print(describe(entry) + (caveat ? concat("  warning: ", caveat) : ""));
            all.push(std::move(entry));
        });
        if (json) print(Value::object({{"devices", all}}).pretty());
        return code;
    }

    ExitCode list_boards() const {
        if (!targets.names.empty()) throw Failure("--sim lists every board, and takes no --target");
        const Value survey = runners::survey_boards(targets);
        if (json) print(Value::object({{"boards", survey}}).pretty());
        if (json) return ExitCode::done;

        std::vector<std::vector<std::string>> rows;
        for (const Value& board : survey.items()) {
            const Value& device = board["device"];
            rows.push_back({board["target"].text(), board["description"].text(),
                            board["available"].boolean()
                                ? concat("runs here: ", hex(device["vendorID"].natural(), 4), ":",
                                         hex(device["deviceID"].natural(), 4), ", ", device["driverInfo"].text())
                                : "not here: " + board["reason"].text()});
        }
        print(format_table(rows));
        return ExitCode::done;
    }

    static std::string describe(const Value& device) {
        const auto number = [&](const char* key, int digits) { return "0x" + hex(device[key].natural(), digits); };
        return concat(device["name"].text(), " (", device["simulated"].boolean() ? "simulated" : device["type"].text(),
                      ")\n",
                      format_table({{"driver", concat(device["driverName"].text(), " ", device["driverInfo"].text(),
                                                      ", Vulkan ", device["apiVersion"].text())},
                                    {"vendorID", number("vendorID", 4)},
                                    {"deviceID", number("deviceID", 4)},
                                    {"driverVersion", concat(number("driverVersion", 8), " (",
                                                             driver_version_text(identity_from_json(device)), ")")},
                                    {"driverID", device["driverID"].compact()},
                                    {"pointer size", concat(device["pointerSize"].natural() * 8, " bits")},
                                    {"pipelineCacheUUID", device["pipelineCacheUUID"].text()},
                                    {"file name", device["fileName"].text()}},
                                   "  "));
    }
};

struct Which {
    Frontend frontend;
    std::string path;
    std::string input;
    WorkOptions work;
    runners::TargetArguments targets;
    bool json = false;

    void declare(Command& command) {
        command.option(caches_argument, path);
        declare_targets(command, targets);
        if (frontend.takes_manifests()) declare_compilers(command, work);
        command
            .option({"--plan", frontend.input_name, "Choose as the game with this name and device set-up would"}, input)
            .flag("--json", json, "Print JSON");
    }

    ExitCode run() const {
        require_existing(path);
        const std::unique_ptr<PlanFile> plan = open_optional_plan(frontend, input, work);
        Value request = Value::object({{"path", path}, {"examineAll", true}});
        if (plan) request.add("name", plan->setup().name);

        Value all = Value::array();
        bool any_fits = false;
        const ExitCode code = for_each_device(targets, {.plan = plan.get()}, [&](runners::TargetDevice& device) {
            const Value loaded = device.ask("load", request);
            const Value choice = Value::object(
                {{"name", device.name()},
                 {"file", loaded["file"]},
                 {"entry", loaded["entry"]},
                 {"flags", Value::array_of(flag_names(static_cast<VkbakeFileFlags>(loaded["flags"].natural())))},
                 {"setupDifferences", loaded["setupDifferences"]},
                 {"keyDifferences", loaded["keyDifferences"]},
                 {"rejected", loaded["rejected"]}});
            any_fits = any_fits || loaded["file"].is_string();
            if (!json) print(describe(choice));
            all.push(choice);
        });
        if (json) print(Value::object({{"targets", all}}).pretty());
        return std::max(code, any_fits ? ExitCode::done : ExitCode::failed);
    }

    static std::string describe(const Value& choice) {
        std::string text =
            concat(choice["name"].text(), ": ", choice["file"].is_null() ? "nothing fits" : choice["file"].text(),
                   choice["entry"].is_null() ? "" : ", entry ", choice["entry"].text(), "\n");
        if (choice["file"].is_null() && choice["rejected"].items().empty())
            text += "  the folder has no bundle or cache file; the loader does not look in subfolders\n";
        if (std::ranges::count(choice["flags"].items(), Value("partial")) > 0) {
            text += "  it is partial: pipelines failed or were not chosen, or it is a shard that was never merged\n";
        }
        if (const std::string& differences = choice["setupDifferences"].text(); !differences.empty()) {
            const std::string& in_keys = choice["keyDifferences"].text();
            text += in_keys.empty()
                        ? concat("  it was built with other ", differences, "\n")
                        : concat("  it may hit nothing: it was built with other ", differences, " (", in_keys, ")\n");
        }
        for (const Value& rejection : choice["rejected"].items()) {
            text += concat("  not ", rejection["file"].text(), ": ", rejection["message"].text(), " [",
                           rejection["reason"].text(), "]\n");
        }
        return text;
    }
};

}  // namespace

void add_query_commands(CommandLine& command_line, const Frontend& frontend) {
    command_line.add("which", "Show which cache the loader picks here, and why not the others",
                     "  vkbake which caches\n  vkbake which caches --target sim:navi10", Which{frontend});
    command_line.add<Devices>(
        "devices", "List devices and their cache identities",
        "  vkbake devices\n  vkbake devices --sim\n  vkbake devices --target sim:steam-deck --json\n"
        "  vkbake devices --target ssh://deck@steamdeck");
}

}  // namespace vkbake::cli
