#include "runners/hosts/host_messages.hpp"

#include "io/format.hpp"
#include "runners/targets/driver_setup.hpp"
#include "runners/targets/environments.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

template <class T>
Value value_or_null(const std::optional<T>& value) {
    return value ? Value(*value) : Value();
}

template <class Enum>
Value number_of(Enum value) {
    return static_cast<int>(value);
}

uint64_t natural_below(const Value& value, uint64_t end) {
    if (value.is_natural() && value.natural() < end) return value.natural();
    throw Failure("the runner's result makes no sense", Cause::no_device);
}

template <class Enum>
Enum enum_up_to(Enum last, const Value& value) {
    return static_cast<Enum>(natural_below(value, static_cast<uint64_t>(last) + 1));
}

Value variables_to_json(const EnvironmentChanges& variables) {
    Value object = Value::object();
    for (const auto& [name, value] : variables) object.add(name, value_or_null(value));
    return object;
}

EnvironmentChanges variables_from_json(const Value& object) {
    EnvironmentChanges variables;
    for (const json::Member& each : object.members())
        variables[each.key] = each.value.is_null() ? std::nullopt : std::optional(each.value.text());
    return variables;
}

}  // namespace

Value target_to_json(const Target& target) {
    Value manifests = Value::array();
    for (const fs::path& manifest : target.manifests) manifests.push(path_text(manifest));
    Value environments = Value::array();
    for (const TargetEnvironment& each : target.environments)
        environments.push(
            Value::object({{"variables", variables_to_json(each.variables)}, {"gamescope", each.is_gamescope}}));
    return Value::object({{"name", target.name},
                          {"builtIn", target.built_in},
                          {"manifests", manifests},
                          {"root", path_text(target.root)},
                          {"environment", variables_to_json(target.environment)},
                          {"environments", environments},
                          {"launcher", Value::array_of(target.launcher)},
                          {"vendorID", value_or_null(target.device.vendor_id)},
                          {"deviceID", value_or_null(target.device.device_id)},
                          {"driverID", value_or_null(target.device.driver_id)},
                          {"deviceName", target.device.name},
                          {"simulated", target.simulated},
                          {"exclude", Value::array_of(target.exclude)}});
}

Target target_from_json(const Value& value, const fs::path& runner) {
    const auto id = [&](const char* key) {
        return value[key].is_null() ? std::nullopt : std::optional(value[key].natural());
    };
    Target target{.name = value["name"].text(),
                  .built_in = value["builtIn"].text(),
                  .launcher = texts_of(value["launcher"]),
                  .runner = runner,
                  .device = {id("vendorID"), id("deviceID"), id("driverID"), value["deviceName"].text()},
                  .simulated = value["simulated"].boolean(),
                  .exclude = texts_of(value["exclude"])};
    for (const Value& manifest : value["manifests"].items()) {
        const fs::path& file = target.manifests.emplace_back(absolute_path(path_from(manifest.text())));
        if (const std::string fault = checkout_fault(file); !fault.empty())
            target.missing = concat("the driver ", path_text(file), " ", fault, "; a host's paths are its own");
    }
    target.environment = variables_from_json(value["environment"]);
    for (const Value& each : value["environments"].items())
        target.environments.push_back({variables_from_json(each["variables"]), each["gamescope"].boolean()});
    target.take_root(value["root"].text());
    set_up_driver(target);
    return target;
}

Value outcome_to_json(const TargetOutcome& outcome) {
    Value pipelines = Value::array();
    for (const PipelineOutcome& each : outcome.pipelines) {
        pipelines.push(Value::array({number_of(each.fate), number_of(each.probe), each.original, each.compile_seconds,
                                     each.probe_seconds, each.reason, each.compiled_in, each.hit_in, each.missed_in}));
    }
    return Value::object({{"name", outcome.name},
                          {"status", number_of(outcome.status)},
                          {"explanation", outcome.explanation},
                          {"notes", Value::array_of(outcome.notes)},
                          {"shard", outcome.shard_text},
                          {"file", path_text(outcome.file)},
                          {"fileSize", outcome.file_size},
                          {"flags", outcome.flags},
                          {"upToDate", outcome.up_to_date},
                          {"facts", outcome.facts},
                          {"signals", outcome.signals},
                          {"seconds", outcome.seconds},
                          {"environments", Value::array_of(outcome.environments)},
                          {"pipelines", pipelines}});
}

TargetOutcome outcome_from_json(const Value& value, size_t pipeline_count) {
    TargetOutcome outcome{.name = value["name"].text(),
                          .status = enum_up_to(Status::failed, value["status"]),
                          .explanation = value["explanation"].text(),
                          .notes = texts_of(value["notes"]),
                          .shard_text = value["shard"].text(),
                          .file = path_from(value["file"].text()),
                          .file_size = value["fileSize"].natural(),
                          .flags = static_cast<VkbakeFileFlags>(value["flags"].natural()),
                          .up_to_date = value["upToDate"].boolean(),
                          .facts = value["facts"],
                          .signals = value["signals"],
                          .seconds = value["seconds"],
                          .environments = texts_of(value["environments"])};
    natural_below(outcome.environments.size(), most_environments + 1);
    const uint64_t count = natural_below(value["pipelines"].items().size(), pipeline_count + 1);
    for (const Value& each : value["pipelines"].items()) {
        const auto field = [fields = each.items()](size_t i) { return i < fields.size() ? fields[i] : Value(); };
        outcome.pipelines.push_back({.fate = enum_up_to(PipelineOutcome::Fate::failed, field(0)),
                                     .probe = enum_up_to(PipelineOutcome::Probe::no_code, field(1)),
                                     .compiled_in = static_cast<EnvironmentSet>(field(6).natural()),
                                     .hit_in = static_cast<EnvironmentSet>(field(7).natural()),
                                     .missed_in = static_cast<EnvironmentSet>(field(8).natural()),
                                     .original = static_cast<uint32_t>(natural_below(field(2), count)),
                                     .compile_seconds = field(3).real(),
                                     .probe_seconds = field(4).real(),
                                     .reason = field(5).text()});
    }
    return outcome;
}

std::vector<std::string> texts_of(const Value& array) {
    std::vector<std::string> texts;
    for (const Value& item : array.items()) texts.push_back(item.text());
    return texts;
}

}  // namespace vkbake::runners
