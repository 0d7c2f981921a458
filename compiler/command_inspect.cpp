#include <algorithm>

#include "compiler/commands.hpp"
#include "io/terminal.hpp"
#include "io/wording.hpp"
#include "manifests/capture/journal.hpp"
#include "manifests/recording.hpp"
#include "manifests/sources.hpp"
#include "runners/cache_file.hpp"
#include "runners/plan_file.hpp"

namespace vkbake::compiler {

using json::Value;

namespace {

Value describe_cache(const fs::path& file) {
    runners::CacheFile cache(file);
    check(cache.load(), file);
    const loader::Envelope& envelope = cache.envelope();
    const loader::SetupDigest& setup = envelope.setup;
    Value facts = Value::object({{"format", "cache"},
                                 {"version", loader::envelope_version},
                                 {"name", envelope.name},
                                 {"device", envelope.device_name}});
    facts = manifests::merge(facts, runners::identity_to_json(envelope.identity));
    return manifests::merge(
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
    Value facts = manifests::merge(Value::object({{"format", "plan"},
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
    return manifests::merge(Value::object({{"format", "journal"},
                                           {"version", manifests::journal_version},
                                           {"pipelines", recording.pipelines.size()},
                                           {"warnings", Value::array_of(recording.warnings)}}),
                            describe_setup(setup));
}

Value describe(const fs::path& file) {
    if (runners::is_plan_file(file)) return describe_plan(file);
    return manifests::is_journal(file) ? describe_journal(file) : describe_cache(file);
}

std::string as_text(const Value& facts) {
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
        command.option({"FILE", "", "A cache file, a plan or a journal", true}, input)
            .flag("--json", json, "Print JSON");
    }

    ExitCode run() const {
        const Value facts = describe(path_from(input));
        print(json ? facts.pretty() : as_text(facts));
        return ExitCode::done;
    }
};

struct Extract {
    std::string input;
    std::string output;

    void declare(Command& command) {
        command.option({"FILE", "", "A cache file", true}, input)
            .option({"-o,--output", "RAW", "Where the driver's blob goes", true}, output);
    }

    ExitCode run() const {
        runners::CacheFile cache(path_from(input));
        check(cache.load(), path_from(input));
        refuse_to_overwrite(output, {input});
        write_file(path_from(output), text_of(cache.blob()));
        print(concat(output, ": ", size_text(cache.blob().size())));
        return ExitCode::done;
    }
};

}  // namespace

void add_file_commands(CommandLine& command_line) {
    command_line.add<Inspect>("inspect", "Check and decode a cache file, a plan or a journal",
                              "  vkbake inspect game.vkplan\n  vkbake inspect caches/game-*.vkcache --json");
    command_line.add<Extract>("extract", "Write the driver's raw blob",
                              "  vkbake extract caches/game-*.vkcache -o blob.bin");
}

}  // namespace vkbake::compiler
