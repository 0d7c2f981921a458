// A manifest and the files that it includes, gathered into one set of named definitions.
#pragma once

#include <set>

#include "io/format.hpp"
#include "io/json_reader.hpp"
#include "io/name_matching.hpp"
#include "runtime/plan/tables.hpp"

namespace vkbake::manifests {

constexpr uint32_t manifest_version = 1;

struct SectionInfo {
    plan::Kind kind;  // Kind::none for templates.
    std::string_view key;
    std::string_view noun;
};

// In the order of their kinds, which is also an order in which each refers only to earlier ones.
std::span<const SectionInfo> sections();
const SectionInfo& section_of(plan::Kind kind);

class Sources {
public:
    using Section = std::map<std::string, json::Member, std::less<>>;

    Sources(const fs::path& manifest, Diagnostics& diagnostics);

    const fs::path& folder() const { return folder_; }

    // All but the sections, such as "name" and "device". A file's own win over those that it includes.
    const json::Value& settings() const { return settings_; }
    // "checks": "warn", for programs that break Vulkan's rules and get away with it.
    bool is_lenient() const { return settings_["checks"].text() == "warn"; }
    const Section& section(plan::Kind kind) const { return sections_[static_cast<size_t>(kind)]; }

    // Reports a name that is not defined.
    const json::Member* find(plan::Kind kind, const json::Value& name, const JsonReader& expect) const;

private:
    void load(const fs::path& file, json::Location named_at);
    void add_definitions(const json::Value& root);

    JsonReader expect_;
    fs::path folder_;
    json::Value settings_;
    std::vector<Section> sections_;
    std::vector<fs::path> loading_;
    std::set<fs::path> loaded_;
    mutable std::map<plan::Kind, Suggestions> suggestions_;
    // False if a file could not be read, so that its names would only give false errors.
    bool is_whole_ = true;
};

}  // namespace vkbake::manifests
