// A pipeline's matrix of variants, and the replacement of ${name}.
#pragma once

#include <map>
#include <set>

#include "io/format.hpp"
#include "io/json_reader.hpp"
#include "io/name_matching.hpp"

namespace vkbake::manifests {

// Counted before exclusions, over the whole manifest.
constexpr uint64_t most_variants = 4'000'000;

struct Binding {
    std::string_view name;
    std::string_view label;  // How the value appears in a variant's name.
    const json::Value* value;
};

// Sorted by name.
using Bindings = std::vector<Binding>;

// "[fog=1,format=B8G8R8A8_SRGB]", or nothing for no bindings.
std::string variant_suffix(const Bindings& bindings);

class VariantMatrix {
public:
    // From a pipeline's "variants" and "exclude".
    VariantMatrix(const json::Value& pipeline, const JsonReader& expect);

    // With the excluded ones. Stops growing just past most_variants.
    uint64_t size() const;
    // Nothing if that combination is excluded.
    std::optional<Bindings> at(uint64_t index) const;

private:
    struct Choice {
        std::string label;
        json::Value value;
    };
    struct Axis {
        std::string name;
        std::vector<Choice> choices;
        std::map<std::string, size_t, std::less<>> by_label;
        std::map<std::string, size_t> by_value;  // As JSON text.
        Suggestions suggestions;

        std::optional<size_t> find(const json::Value& value) const;
    };
    // For some axes, by index, the choices that it matches.
    using Exclusion = std::map<size_t, std::set<size_t>>;

    void add_axis(const json::Member& given, const JsonReader& expect);
    Exclusion read_exclusion(const json::Value& given, const JsonReader& expect);
    void exclude(const Exclusion& exclusion);

    std::vector<Axis> axes_;
    // By combination, since a script may list thousands of exclusions. Empty if there are none.
    std::vector<bool> excluded_;
};

bool has_placeholder(const json::Value& value);

// Replaces ${name} in strings and keys. `used`, if given, gets the bindings that took part.
json::Value substitute(const json::Value& value, const Bindings& bindings, const JsonReader& expect,
                       Bindings* used = nullptr);

// Without every string and key that has a placeholder: what can be checked with no bindings.
json::Value without_placeholders(const json::Value& value);

}  // namespace vkbake::manifests
