#include <algorithm>

#include "capture/layer/journal.hpp"
#include "cli/vkbake/commands.hpp"
#include "io/cache_file.hpp"
#include "io/format.hpp"
#include "io/plan_file.hpp"
#include "io/terminal.hpp"
#include "manifests/reading/sources.hpp"
#include "manifests/recording.hpp"
#include "runners/supervisor/target_device.hpp"
#include "runners/targets/target_reader.hpp"

namespace vkbake::compiler {

using json::Value;

namespace {

Value describe_envelope(const loader::Envelope& envelope) {
    const loader::SetupDigest& setup = envelope.setup;
    Value facts = Value::object({{"format", "cache"},
                                 {"version", loader::envelope_version},
                                 {"name", envelope.name},
                                 {"device", envelope.device_name}});
    facts = merge(facts, runners::identity_to_json(envelope.identity));
    return merge(
        facts,
        Value::object(
            {{"flags", Value::array_of(runners::flag_names(envelope.flags))},
             {"pipelines", envelope.pipeline_count},
             {"shard", envelope.shard_count == 0 ? Value() : concat(envelope.shard_index, "/", envelope.shard_count)},
             {"planHash", hex(envelope.plan_hash)},
             {"setupDigest", concat(hex(setup.application), "-", hex(setup.robustness), "-", hex(setup.features), "-",
                                    hex(setup.extensions))},
             {"applicationVersion", envelope.application_version},
             {"compression", envelope.compression == loader::Compression::zstd ? "zstd" : "none"},
             {"storedSize", envelope.stored_size},
             {"rawSize", envelope.raw_size},
             {"payloadHash", hex(envelope.payload_hash)}}));
}

Value describe_cache(const fs::path& file) {
    runners::CacheFile cache(file);
    check(cache.load(), file);
    return describe_envelope(cache.envelope());
}

Value describe_setup(const plan::Setup& setup) {
    return Value::object({{"apiVersion", version_text(setup.api_version)},
                          {"applicationName", setup.application_name},
                          {"engineName", setup.engine_name},
                          {"features", Value::array_of(setup.features)},
                          {"extensions", Value::array_of(setup.extensions)},
                          {"inferred", Value::array_of(setup.inferred)}});
}

Value describe_plan(const fs::path& file) {
    const runners::PlanFile plan(file);
    plan::Draft draft;
    check(plan::draft_from(plan, draft), file);
    Value facts = merge(Value::object({{"format", "plan"},
                                       {"version", plan::plan_version},
                                       {"name", plan.setup().name},
                                       {"planHash", hex(plan.hash())}}),
                        describe_setup(plan.setup()));
    for (const manifests::SectionInfo& section : manifests::sections()) {
        if (section.kind == plan::Kind::none || section.kind == plan::Kind::pipeline) continue;
        const auto is_it = [&](const auto& object) { return object.second.kind == section.kind; };
        facts.add(std::string(section.key), std::ranges::count_if(draft.objects, is_it));
    }
    facts.add("pipelines", plan.pipeline_count());
    Value names = Value::array();
    for (const auto& pipeline : draft.pipelines) names.push(pipeline.name);
    facts.add("pipelineNames", std::move(names));
    return facts;
}

Value describe_journal(const fs::path& file) {
    const manifests::Recording recording = manifests::read_journal(file);
    const plan::Setup setup = recording.setup.value_or(plan::Setup());
    return merge(Value::object({{"format", "journal"},
                                {"version", manifests::journal_version},
                                {"pipelines", recording.pipelines.size()},
                                {"warnings", Value::array_of(recording.warnings)}}),
                 describe_setup(setup));
}

// Damage is listed, so that it does not hide the entries that are whole.
Value describe_bundle(const fs::path& file) {
    const runners::BundleFile bundle(file);
    Value damage = Value::array();
    if (const uint64_t size = fs::file_size(file); size != bundle.header.file_size) {
        damage.push(concat("the bundle has ", size, " bytes, and its header says ", bundle.header.file_size));
    }
    Value entries = Value::array();
    for (const loader::BundleEntry& entry : bundle.entries) {
        const std::string name = loader::entry_name(entry.identity).c_str();
        runners::CacheFile cache(file, entry);
        if (cache.load().ok()) {
            entries.push(merge(Value::object({{"entry", name}}), describe_envelope(cache.envelope())));
        } else {
            damage.push(concat("entry ", name, ": ", cache.status().sentence.view()));
        }
    }
    Value plan;
    try {
        if (bundle.header.plan.size > 0) plan = describe_plan(file);
    } catch (const Failure& failure) {
        damage.push(failure.what());
    }
    return Value::object({{"format", "bundle"},
                          {"version", loader::bundle_version},
                          {"size", bundle.header.file_size},
                          {"planHash", hex(bundle.header.plan_hash)},
                          {"plan", plan},
                          {"entries", entries},
                          {"damage", damage}});
}

std::string bundle_text(const Value& facts) {
    std::vector<std::vector<std::string>> rows = {{"entry", "device", "driver", "pipelines", "raw", "stored", "flags"}};
    for (const Value& entry : facts["entries"].items()) {
        std::vector<std::string_view> flags;
        for (const Value& flag : entry["flags"].items()) flags.emplace_back(flag.text());
        rows.push_back({entry["entry"].text(), entry["device"].text(),
                        runners::driver_version_text(runners::identity_from_json(entry)), entry["pipelines"].compact(),
                        size_text(entry["rawSize"].natural()), size_text(entry["storedSize"].natural()),
                        join(flags, ", ")});
    }
    const Value& plan = facts["plan"];
    return concat("bundle, version ", facts["version"].natural(), ", ", size_text(facts["size"].natural()),
                  ", from the plan ", facts["planHash"].text(),
                  plan.is_null() ? ""
                                 : concat(", which it holds: ", plan["name"].text(), ", ",
                                          count_of(plan["pipelines"].natural(), "pipeline")),
                  "\n", format_table(rows));
}

Value describe(const fs::path& file) {
    if (runners::is_bundle_file(file)) return describe_bundle(file);
    if (runners::is_plan_file(file)) return describe_plan(file);
    return manifests::is_journal(file) ? describe_journal(file) : describe_cache(file);
}

std::string as_text(const Value& facts) {
    if (facts["format"].text() == "bundle") return bundle_text(facts);
    std::vector<std::vector<std::string>> rows;
    for (const auto& [key, value, where] : facts.members()) {
        const bool is_id = key == "vendorID" || key == "deviceID" || key == "driverVersion";
        for (size_t i = 0; const Value& item : value.as_list()) {
            const std::string text = item.is_string() ? item.text() : item.compact();
            if (!text.empty())
                rows.push_back(
                    {i++ == 0 ? key : "", is_id ? "0x" + hex(item.natural(), key == "driverVersion" ? 8 : 4) : text});
        }
    }
    return format_table(rows);
}

struct Inspect {
    std::string input;
    bool json = false;

    void declare(Command& command) {
        command.option({"FILE", "", "A bundle, a cache file, a plan or a journal", true}, input)
            .flag("--json", json, "Print JSON");
    }

    ExitCode run() const {
        const Value facts = describe(path_from(input));
        print(json ? facts.pretty() : as_text(facts));
        for (const Value& damage : facts["damage"].items())
            inform(concat("vkbake: error: ", input, ": ", damage.text()));
        return facts["damage"].items().empty() ? ExitCode::done : ExitCode::bad_input;
    }
};

struct Extract {
    std::string input;
    std::string output;
    std::string entry;
    std::string target;

    void declare(Command& command) {
        command.option({"FILE", "", "A cache file or a bundle", true}, input)
            .option({"-o,--output", "RAW", "Where the driver's blob goes", true}, output)
            .option({"--entry", "PART", "Of a bundle: the entry whose name has this part"}, entry)
            .option({"--target", "T", "Of a bundle: the entry that fits this target"}, target);
    }

    ExitCode run() const {
        const fs::path file = path_from(input);
        const bool is_bundle = runners::is_bundle_file(file);
        if (!is_bundle && !(entry.empty() && target.empty()))
            throw Failure("--entry and --target are for bundles, and " + input + " is not one");
        runners::CacheFile cache(file, is_bundle ? std::optional(choose(runners::BundleFile(file))) : std::nullopt);
        check(cache.load(), file);
        refuse_to_overwrite(output, {input});
        write_file(path_from(output), text_of(cache.blob()));
        print(concat(output, ": ", size_text(cache.blob().size())));
        return ExitCode::done;
    }

    loader::BundleEntry choose(const runners::BundleFile& bundle) const {
        std::vector<loader::Identity> devices;
        for (const runners::Target& each :
             target.empty() ? std::vector<runners::Target>() : runners::parse_targets({target})) {
            for (const runners::TargetDevice& device : runners::TargetDevice::find(each, {}))
                devices.push_back(device.identity());
        }
        std::vector<loader::BundleEntry> chosen;
        std::string names;
        for (const loader::BundleEntry& each : bundle.entries) {
            const std::string name = loader::entry_name(each.identity).c_str();
            names += "\n  " + name;
            const bool fits = devices.empty() || std::ranges::count(devices, each.identity) > 0;
            if (fits && name.find(lower_case(entry)) != std::string::npos) chosen.push_back(each);
        }
        if (chosen.size() == 1) return chosen.front();
        if (bundle.entries.empty()) throw Failure(input + " holds no cache");
        throw Failure(concat(chosen.empty() ? "no entry" : "more than one entry", " of ", input,
                             " matches; choose one of these with --entry or --target:", names));
    }
};

}  // namespace

void add_file_commands(CommandLine& command_line) {
    command_line.add<Inspect>("inspect", "Check and decode a bundle, a cache file, a plan or a journal",
                              "  vkbake inspect game.vkplan\n  vkbake inspect caches/game-*.vkcache --json");
    command_line.add<Extract>("extract", "Write the driver's raw blob",
                              "  vkbake extract caches/game-*.vkcache -o blob.bin\n"
                              "  vkbake extract game.vkbundle --entry 1002-73a0 -o blob.bin");
}

}  // namespace vkbake::compiler
