#include "manifests/reading/sources.hpp"

#include <algorithm>
#include <system_error>

#include "io/format.hpp"

namespace vkbake::manifests {

using json::Value;
using plan::Kind;

namespace {

constexpr size_t deepest_include = 64;

constexpr SectionInfo all_sections[] = {
    {Kind::none, "templates", "template"},
    {Kind::shader, "shaders", "shader"},
    {Kind::ycbcr_conversion, "ycbcrConversions", "Y'CbCr conversion"},
    {Kind::sampler, "samplers", "sampler"},
    {Kind::set_layout, "setLayouts", "set layout"},
    {Kind::pipeline_layout, "pipelineLayouts", "pipeline layout"},
    {Kind::render_pass, "renderPasses", "render pass"},
    {Kind::pipeline, "pipelines", "pipeline"},
};

constexpr std::string_view setting_keys[] = {"name",          "application", "device",         "devices",
                                             "inferFeatures", "checks",      "shaderDefaults", "loading"};

// Each file lists the extensions that its own pipelines need, so these add up where other arrays replace.
Value with_extensions_of(const Value& earlier, const Value& device) {
    Value extensions = earlier["extensions"];
    if (!extensions.is_array()) return device;
    for (const Value& extension : device["extensions"].as_list()) {
        if (std::ranges::count(extensions.items(), extension) == 0) extensions.push(extension);
    }
    return merge(device, Value::object({{"extensions", extensions}}));
}

}  // namespace

std::span<const SectionInfo> sections() {
    return all_sections;
}

const SectionInfo& section_of(Kind kind) {
    return all_sections[static_cast<size_t>(kind)];
}

Sources::Sources(const fs::path& manifest, Diagnostics& diagnostics)
    : expect_(diagnostics), folder_(manifest.parent_path()), sections_(std::size(all_sections)) {
    load(manifest, {});
    if (!is_lenient() && settings_["checks"].text() != "error")
        expect_.mismatch(settings_["checks"], R"("error" or "warn")");
}

const json::Member* Sources::find(Kind kind, const Value& name, const JsonReader& expect) const {
    const Section& all = section(kind);
    if (const auto found = all.find(name.text()); name.is_string() && found != all.end()) return &found->second;
    if (!name.is_string()) {
        expect.mismatch(name, concat("the name of a ", section_of(kind).noun));
    } else if (is_whole_) {
        expect.error(name, concat("there is no ", section_of(kind).noun, " ", quote(name.text()),
                                  suggestions_[kind].among_keys(name.text(), all)));
    }
    return nullptr;
}

void Sources::load(const fs::path& file, json::Location named_at) {
    std::error_code ignored;
    const fs::path identity = fs::weakly_canonical(file, ignored);
    if (std::ranges::count(loading_, identity) > 0) {
        return expect_.error(named_at, concat("the includes form a cycle through ", path_text(file)));
    }
    if (loading_.size() == deepest_include) {
        return expect_.error(named_at, concat("includes nest more than ", deepest_include, " deep"));
    }
    if (!loaded_.insert(identity).second) return;

    const std::optional<Value> root = expect_.diagnostics().load(file, named_at);
    if (root && !root->is_object()) expect_.error(*root, "a manifest is a JSON object");
    if (!root || !root->is_object() || !expect_.version((*root)["version"], manifest_version)) {
        is_whole_ = false;
        return;
    }
    loading_.push_back(identity);
    for (const Value& include : (*root)["include"].as_list()) {
        expect_.string(include);
        if (include.is_string()) load(expect_.diagnostics().path_of(include), include.where());
    }
    loading_.pop_back();
    add_definitions(*root);
}

void Sources::add_definitions(const Value& root) {
    std::vector<std::string_view> known = {"$schema", "version", "include"};
    known.insert(known.end(), std::begin(setting_keys), std::end(setting_keys));
    for (const SectionInfo& info : all_sections) known.push_back(info.key);
    expect_.keys(root, known);

    const Value earlier = settings_;
    for (const std::string_view key : setting_keys) {
        if (!root[key].is_null()) settings_.set(key, merge(settings_[key], root[key]));
    }
    if (settings_["device"].is_object())
        settings_.set("device", with_extensions_of(earlier["device"], settings_["device"]));
    if (Value devices = settings_["devices"]; devices.is_object() && earlier["devices"].is_object()) {
        for (const json::Member& each : root["devices"].members()) {
            if (each.value.is_object())
                devices.set(each.key, with_extensions_of(earlier["devices"][each.key], devices[each.key]));
        }
        settings_.set("devices", devices);
    }

    for (const SectionInfo& info : all_sections) {
        for (const json::Member& definition : expect_.object(root[info.key])) {
            const auto [entry, is_new] =
                sections_[static_cast<size_t>(info.kind)].try_emplace(definition.key, definition);
            const json::Location first = entry->second.key_where;
            if (is_new || first.document == definition.key_where.document) continue;
            expect_.error(definition.key_where,
                          concat("the ", info.noun, " ", quote(definition.key), " is already defined at ",
                                 expect_.diagnostics().position(first)));
        }
    }
}

}  // namespace vkbake::manifests
