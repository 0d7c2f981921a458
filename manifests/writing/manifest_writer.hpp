// Records to a manifest that a person can read and diff: names in order, enums by name, defaults left out.
#pragma once

#include <map>
#include <set>

#include "io/files.hpp"
#include "manifests/writing/struct_writer.hpp"
#include "runtime/plan/plan.hpp"

namespace vkbake::manifests {

constexpr std::string_view manifest_file_name = "manifest.json";

// An object with all that it refers to written in place of names.
// With its defaults it is for comparing, so a shader is given by its key and not by its name.
json::Value write_resolved(const plan::Draft& draft, plan::Key key, Defaults defaults = Defaults::left_out);

class ManifestWriter {
public:
    // `root` is the manifest to add to, or null. `existing` is what it holds, and is referred to and not repeated.
    explicit ManifestWriter(const plan::Draft& source, json::Value root = {}, const plan::Draft& existing = {});

    // Adds it, with all that it refers to. False if the manifest has it already.
    // `extra` holds more keys for its definition.
    bool add_pipeline(const plan::BasicPipeline<std::string>& pipeline, const json::Value& extra = {});
    void set_setups(std::span<const plan::Setup> setups);
    // For pipelines that `root` itself defines, by their names. Each gets labels, one a line, or none.
    void set_devices(const std::map<std::string, std::string>& by_pipeline);

    // Writes the SPIR-V files, and gives the manifest that names them.
    json::Value write_shaders(const fs::path& folder);
    // Writes the manifest too, and gives its path.
    fs::path write(const fs::path& folder);

private:
    const std::string& name_of(plan::Kind kind, plan::Key key);
    std::string claim_name(plan::Kind kind, plan::Key key, std::string_view wanted);
    json::Value definition_of(plan::Key key);

    const plan::Draft& source_;
    json::Value root_;
    std::map<plan::Key, std::string> names_;
    std::set<plan::Key> existing_pipelines_;
    std::set<std::pair<plan::Kind, std::string>> taken_;  // In lower case, since shaders' names become files'.
    std::map<plan::Kind, std::map<std::string, json::Value>> added_;
};

// The whole of a draft, or one of its pipelines, as a new manifest in `folder`.
fs::path write_manifest(const plan::Draft& draft, const fs::path& folder, std::string_view only = {});

}  // namespace vkbake::manifests
