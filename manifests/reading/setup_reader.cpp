#include "manifests/reading/setup_reader.hpp"

#include <algorithm>
#include <iterator>

#include "io/format.hpp"
#include "io/name_matching.hpp"
#include "manifests/reading/newer_names.hpp"
#include "runtime/plan/split.hpp"

namespace vkbake::manifests {

using json::Value;

namespace {

constexpr size_t most_setups = 1024;

// "1.3", "1.3.0", or the packed number.
uint32_t read_version(const Value& value, const JsonReader& expect) {
    const std::string text = value.is_real() && value.real() < 100 ? value.compact() : value.text();
    const std::vector<std::string_view> parts = plan::split(text, '.');
    if (parts.size() < 2) return static_cast<uint32_t>(expect.natural(value));

    const auto part = [&](size_t i) { return i < parts.size() ? parse_natural(parts[i]).value_or(UINT32_MAX) : 0; };
    if (parts.size() > 3 || part(0) > 0x3ff || part(1) > 0x3ff || part(2) > 0xfff) {
        expect.mismatch(value, "a version such as \"1.3\" or \"2.0.17\"");
        return 0;
    }
    return static_cast<uint32_t>(part(0) << 22 | part(1) << 12 | part(2));
}

bool is_beyond_headers(uint32_t api_version) {
    return VK_API_VERSION_MINOR(api_version) > VK_API_VERSION_MINOR(VK_HEADER_VERSION_COMPLETE);
}

void read_api_version(const Value& value, plan::Setup& setup, const JsonReader& expect) {
    const uint32_t api_version = read_version(value, expect);
    if (api_version >> 22 == 1) {
        setup.api_version = api_version;
        if (is_beyond_headers(api_version))
            expect.warning(value, concat("Vulkan ", version_text(api_version), " is ", newer_than_headers()));
    } else if (api_version != 0) {
        expect.mismatch(value, "a Vulkan version such as \"1.3\"");
    }
}

void read_application(const Value& application, plan::Setup& setup, const JsonReader& expect) {
    expect.keys(application, {"apiVersion", "applicationName", "applicationVersion", "engineName", "engineVersion"});
    setup.application_name = expect.string(application["applicationName"]);
    setup.application_version = read_version(application["applicationVersion"], expect);
    setup.engine_name = expect.string(application["engineName"]);
    setup.engine_version = read_version(application["engineVersion"], expect);

    read_api_version(application["apiVersion"], setup, expect);
}

// No program can enable the one without the other, so listing one implies both.
void add_prerequisites(std::string_view need, std::string_view name, const Value& site, plan::Capabilities& listed,
                       const JsonReader& expect) {
    if (listed.meets(need)) return;
    const plan::Names before = listed.extensions;
    if (!listed.enable(need, every_extension())) {
        listed.extensions = before;
        return expect.error(site, concat(name, " needs ", plan::NeedLine{need, {}}.describe(), ", and apiVersion is ",
                                         version_text(listed.api_version)));
    }
    std::vector<std::string> added;
    std::ranges::set_difference(listed.extensions, before, std::back_inserter(added));
    expect.warning(site, concat(name, " needs ", join(added, " and "), R"(, which "extensions" should list too)"));
}

void read_extensions(const Value& extensions, plan::Capabilities& listed, const JsonReader& expect) {
    for (const std::string& name : expect.strings(extensions)) listed.extensions.insert(name);
    for (const Value& name : extensions.as_list()) {
        const plan::Extension* extension = plan::find_extension(name.text());
        if (extension && extension->is_instance) {
            expect.error(name, concat(name.text(), " is an instance extension; list only the device's"));
        } else if (extension) {
            add_prerequisites(extension->needs, name.text(), name, listed, expect);
        } else if (name.is_string()) {
            // A warning, since drivers have extensions that are newer than our headers.
            std::vector<std::string_view> known;
            for (const plan::Extension& each : plan::extensions()) known.emplace_back(each.name);
            expect.warning(name, concat("this build does not know the extension ", quote(name.text()),
                                        unknown_name_hint(name.text(), known)));
        }
    }
}

// A feature that is newer than the headers comes with a newer extension or version, or has the next number of a series.
bool is_newer_feature(std::string_view name, const plan::Capabilities& listed) {
    const KnownNames known = feature_names();
    const auto is_unknown = [](const std::string& extension) { return !plan::find_extension(extension); };
    return continues_a_series(name, known) ||
           (slip_hint(name, known).empty() &&
            (is_beyond_headers(listed.api_version) || std::ranges::any_of(listed.extensions, is_unknown)));
}

void read_features(const Value& features, plan::Capabilities& listed, const JsonReader& expect) {
    for (const json::Member& feature : expect.object(features)) {
        const std::optional<std::string> need = plan::feature_need(feature.key);
        if (!need && !is_newer_feature(feature.key, listed)) {
            expect.error(feature.key_where, concat("unknown feature ", quote(feature.key),
                                                   unknown_name_hint(feature.key, feature_names())));
        } else if (expect.boolean(feature.value)) {
            listed.features.insert(feature.key);
            add_prerequisites(need.value_or(""), feature.key, feature.value, listed, expect);
            if (need) continue;
            expect.warning(feature.value,
                           concat("the feature ", quote(feature.key), " is ", newer_than_headers(),
                                  ", so only a newer runner can enable it; that is a possible cause of misses"));
        }
    }
}

plan::Gpu read_gpu(const Value& gpu, const JsonReader& expect) {
    expect.keys(gpu, {"name", "vendorID", "deviceID", "driverID", "driverVersion"});
    if (gpu["vendorID"].is_null()) expect.error(gpu, R"(a GPU needs a "vendorID")");
    const auto id = [&](const char* key) { return static_cast<uint32_t>(expect.natural(gpu[key])); };
    return {expect.string(gpu["name"]), id("vendorID"), id("deviceID"), id("driverID"), id("driverVersion")};
}

// `setup` has what all devices share.
plan::Setup read_device(const Value& device, plan::Setup setup, const JsonReader& expect) {
    expect.keys(device, {"gpus", "apiVersion", "features", "extensions", "inferFeatures", "unknownStructs"});
    for (const Value& gpu : device["gpus"].as_list()) setup.gpus.push_back(read_gpu(gpu, expect));
    read_api_version(device["apiVersion"], setup, expect);
    plan::Capabilities listed{.api_version = setup.api_version};
    read_extensions(device["extensions"], listed, expect);
    read_features(device["features"], listed, expect);
    setup.extensions.assign(listed.extensions.begin(), listed.extensions.end());
    setup.features.assign(listed.features.begin(), listed.features.end());
    setup.infer_features = expect.boolean(device["inferFeatures"]) || setup.infer_features;
    for (const Value& type : expect.array(device["unknownStructs"])) setup.unknown_structs.insert(expect.natural(type));
    if (!setup.unknown_structs.empty()) expect.warning(device["unknownStructs"], setup.unknown_structs_text());
    return setup;
}

// The second of two such set-ups could never be chosen, and its pipelines would never be baked.
void refuse_rivals(const Value& device, std::span<const plan::Setup> earlier, const plan::Setup& setup,
                   const JsonReader& expect) {
    for (const plan::Setup& other : earlier) {
        if (other.label == setup.label) {
            expect.error(device, R"("default" is the name of "device")");
        } else if (std::ranges::find_first_of(setup.gpus, other.gpus) != setup.gpus.end()) {
            expect.error(device["gpus"], concat(quote(other.label), " lists the same GPU"));
        }
    }
}

}  // namespace

std::vector<plan::Setup> read_setups(const Value& settings, std::string_view default_name, const JsonReader& expect) {
    plan::Setup setup{.name = safe_file_name(default_name)};
    if (const Value& name = settings["name"]; name.is_string()) {
        setup.name = name.text();
        if (const char* fault = file_name_fault(setup.name)) {
            expect.error(name, concat("the name becomes part of file names, and ", fault));
        }
    } else {
        expect.mismatch(name, "a string");
    }
    read_application(settings["application"], setup, expect);
    setup.infer_features = expect.boolean(settings["inferFeatures"]);
    const Value& loading = settings["loading"];
    setup.loads_on_demand = loading.text() == "on-demand";
    if (!setup.loads_on_demand && loading.text() != "whole") expect.mismatch(loading, R"("whole" or "on-demand")");

    const std::span<const json::Member> devices = expect.object(settings["devices"]);
    if (devices.size() > most_setups) expect.error(settings["devices"], concat("there are more than ", most_setups));
    std::vector<plan::Setup> setups;
    if (devices.empty() || !settings["device"].is_null())
        setups.push_back(read_device(settings["device"], setup, expect));
    for (const json::Member& device : devices.first(std::min(devices.size(), most_setups))) {
        if (device.key.empty() || device.key.find('\n') != std::string::npos)
            expect.error(device.key_where, "a device's name is one line, and not empty");
        if (device.value["gpus"].as_list().empty() && device.key != plan::default_label)
            expect.error(device.key_where, R"(say which "gpus" it is for; only "device" is for any GPU)");
        setup.label = device.key;
        plan::Setup read = read_device(device.value, setup, expect);
        refuse_rivals(device.value, setups, read, expect);
        setups.push_back(std::move(read));
    }
    // Their order breaks ties, and must not be that of the keys.
    std::ranges::sort(setups, {}, [](const plan::Setup& each) {
        return each.label == plan::default_label ? std::string_view() : each.label;
    });
    return setups;
}

std::string read_labels(const Value& given, std::span<const plan::Setup> setups, const JsonReader& expect) {
    if (given.is_null()) return {};
    std::vector<std::string_view> known;
    for (const plan::Setup& setup : setups) known.emplace_back(setup.label);
    std::set<std::string> labels;
    for (const std::string& label : expect.strings(given)) {
        if (std::ranges::count(known, label) == 0)
            expect.error(given, concat("there is no device ", quote(label), did_you_mean(label, known)));
        labels.insert(label);
    }
    return labels.size() == setups.size() ? "" : join(labels, "\n");
}

const plan::Capabilities& every_extension() {
    static const plan::Capabilities all = [] {
        plan::Capabilities device;
        for (const plan::Extension& extension : plan::extensions()) device.extensions.emplace(extension.name);
        return device;
    }();
    return all;
}

std::vector<std::string_view> feature_names() {
    static const plan::Names names = [] {
        plan::Names all;
        for (const plan::DeviceStruct& type : plan::feature_structs()) {
            for (const plan::Field& field : type.fields) {
                all.emplace(field.name);
                if (field.has_rival) all.emplace(plan::qualified_name(type, field));
            }
        }
        return all;
    }();
    return {names.begin(), names.end()};
}

}  // namespace vkbake::manifests
