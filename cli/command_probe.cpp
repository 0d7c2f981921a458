#include <algorithm>

#include "cli/device_commands.hpp"
#include "io/diagnostics.hpp"
#include "io/terminal.hpp"

namespace vkbake::cli {
namespace {

// What --json prints, and with `caches` what --save writes.
struct ProbeFile {
    static constexpr uint64_t current_version = 1;

    uint64_t format_version = current_version;
    std::string writer_version{version()};
    std::vector<runners::ProbeReport> devices;
    std::vector<runners::SavedProbe> caches;

    void members(auto& each) {
        each("version", format_version);
        each("vkbake", writer_version);
        each("devices", devices);
        each.if_set("caches", caches);
    }
};

std::vector<runners::SavedProbe> read_saved(const std::string& file) {
    Diagnostics diagnostics;
    const json::Value json = diagnostics.load(path_from(file)).value_or(json::Value());
    diagnostics.finish();
    ProbeFile saved;
    decode(json, saved);
    if (saved.format_version > ProbeFile::current_version) throw Failure(file + ": a newer vkbake wrote it");
    if (saved.caches.empty()) throw Failure(file + " is not a file from \"probe --save\"");
    return saved.caches;
}

struct ProbeCommand {
    runners::TargetArguments targets;
    std::string save;
    std::string compare;
    bool json = false;

    void declare(Command& command) {
        declare_targets(command, targets);
        command.option({"--save", "FILE", "Keep a small cache of each device, for --compare on another machine"}, save)
            .option({"--compare", "FILE", "Say whether the caches in that file hit here"}, compare)
            .flag("--json", json, "Print JSON");
    }

    ExitCode run() const {
        runners::ProbeJob job;
        if (!compare.empty()) job.to_compare = read_saved(compare);
        refuse_to_overwrite(save, targets.files());
        refuse_to_overwrite(save, {compare});

        ProbeFile found;
        std::vector<runners::SavedProbe> caches;
        ExitCode code = for_each_device(targets, nullptr, [&](runners::Device& device) {
            runners::ProbeJob::Reply reply = device.run(job);
            if (!json) print(reply.report.to_text());
            found.devices.push_back(std::move(reply.report));
            caches.push_back(std::move(reply.saved));
        });
        if (json) print(json::encode(found).pretty());
        found.caches = std::move(caches);
        if (!save.empty() && !found.caches.empty()) write_file(path_from(save), json::encode(found).pretty());

        const auto has_failed = [](const runners::ProbeReport& each) { return each.status == runners::Status::failed; };
        const auto moves = [](const runners::ProbeReport& each) { return each.comparison && each.comparison->moves; };
        const bool none_moves = !compare.empty() && std::ranges::none_of(found.devices, moves);
        if (none_moves || std::ranges::any_of(found.devices, has_failed)) code = std::max(code, ExitCode::failed);
        return code;
    }
};

}  // namespace

void add_probe_command(CommandLine& command_line) {
    command_line.add<ProbeCommand>("probe",
                                   "Find out what baking gains on each device, and how its driver's caches behave",
                                   "  vkbake probe\n"
                                   "  vkbake probe --save first-machine.json\n"
                                   "  vkbake-runner probe --compare first-machine.json --json");
}

}  // namespace vkbake::cli
