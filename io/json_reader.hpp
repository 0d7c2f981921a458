// Reading a user's JSON as the type that it should have. A wrong value is reported, and read as empty.
// Null means "left out", and is read as empty with no report.
#pragma once

#include "io/diagnostics.hpp"

namespace vkbake {

class JsonReader {
public:
    explicit JsonReader(Diagnostics& diagnostics, std::string_view context = {})
        : diagnostics_(&diagnostics), context_(context) {}

    // The same, but its errors are only warnings.
    JsonReader lenient() const;

    void error(json::Location where, std::string message) const;
    void error(const json::Value& value, std::string message) const { error(value.where(), std::move(message)); }
    void warning(const json::Value& value, std::string message) const;
    // "expected WHAT, found ...".
    void mismatch(const json::Value& value, std::string_view what) const;
    void unknown_key(const json::Member& member, const std::vector<std::string_view>& known) const;

    std::span<const json::Member> object(const json::Value& value) const;
    // Also reports each key that is not one of `known`.
    void keys(const json::Value& value, const std::vector<std::string_view>& known) const;
    std::span<const json::Value> array(const json::Value& value) const;
    const std::string& string(const json::Value& value) const;
    // An array of strings, or one alone.
    std::vector<std::string> strings(const json::Value& value) const;
    // Also 0 and 1.
    bool boolean(const json::Value& value) const;
    // Also 1.0, and strings such as "0xff".
    uint64_t natural(const json::Value& value, uint64_t most = UINT32_MAX) const;
    int64_t integer(const json::Value& value, int64_t least = INT32_MIN, int64_t most = INT32_MAX) const;
    // Also "inf", "-inf" and "nan".
    double real(const json::Value& value, double largest) const;

    // A file's "version", which may be left out. Whether this build reads it.
    bool version(const json::Value& value, uint64_t newest) const;

    Diagnostics& diagnostics() const { return *diagnostics_; }

private:
    Diagnostics* diagnostics_;
    std::string_view context_;
    bool is_lenient_ = false;
};

// A decimal or 0x number that fills the text.
std::optional<uint64_t> parse_natural(std::string_view text);

}  // namespace vkbake
