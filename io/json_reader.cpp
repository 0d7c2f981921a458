#include "io/json_reader.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "io/format.hpp"
#include "io/name_matching.hpp"

namespace vkbake {

using json::Value;

namespace {

std::string describe(const Value& value) {
    if (value.is_object()) return "an object";
    if (value.is_array()) return "an array";
    return value.text().size() > 60 ? "a long string" : value.compact();
}

// A whole number in any of its spellings.
Value as_whole(const Value& value, Diagnostics& diagnostics) {
    if (value.is_string()) {
        const std::optional<uint64_t> number = parse_natural(value.text());
        return number ? Value(*number) : value;
    }
    if (!value.is_whole_real()) return value;
    diagnostics.note_integer(value.where());
    return static_cast<int64_t>(value.real());
}

}  // namespace

JsonReader JsonReader::lenient() const {
    JsonReader copy = *this;
    copy.is_lenient_ = true;
    return copy;
}

void JsonReader::error(json::Location where, std::string message) const {
    if (is_lenient_) return diagnostics_->warning(where, std::move(message), context_);
    diagnostics_->error(where, std::move(message), context_);
}

void JsonReader::warning(const Value& value, std::string message) const {
    diagnostics_->warning(value.where(), std::move(message), context_);
}

void JsonReader::mismatch(const Value& value, std::string_view what) const {
    if (!value.is_null()) error(value, concat("expected ", what, ", found ", describe(value)));
}

void JsonReader::unknown_key(const json::Member& member, const std::vector<std::string_view>& known) const {
    error(member.key_where, concat("unknown key ", quote(member.key), did_you_mean(member.key, known)));
}

std::span<const json::Member> JsonReader::object(const Value& value) const {
    if (!value.is_object()) mismatch(value, "an object");
    return value.members();
}

void JsonReader::keys(const Value& value, const std::vector<std::string_view>& known) const {
    for (const json::Member& member : object(value)) {
        if (std::ranges::count(known, member.key) == 0) unknown_key(member, known);
    }
}

std::span<const Value> JsonReader::array(const Value& value) const {
    if (!value.is_array()) mismatch(value, "an array");
    return value.items();
}

const std::string& JsonReader::string(const Value& value) const {
    if (!value.is_string()) mismatch(value, "a string");
    if (value.text().find('\0') != std::string::npos) error(value, "a string cannot hold a zero character");
    return value.text();
}

std::vector<std::string> JsonReader::strings(const Value& value) const {
    std::vector<std::string> all;
    for (const Value& item : value.as_list()) {
        if (const std::string& text = string(item); item.is_string()) all.push_back(text);
    }
    return all;
}

bool JsonReader::boolean(const Value& value) const {
    if (value.is_number() && (value.real() == 0 || value.real() == 1)) return natural(value) == 1;
    if (!value.is_bool()) mismatch(value, "true or false");
    return value.boolean();
}

uint64_t JsonReader::natural(const Value& value, uint64_t most) const {
    const Value whole = as_whole(value, *diagnostics_);
    if (whole.is_natural() && whole.natural() <= most) return whole.natural();
    mismatch(value, concat("a whole number from 0 to ", most));
    return 0;
}

int64_t JsonReader::integer(const Value& value, int64_t least, int64_t most) const {
    const Value whole = as_whole(value, *diagnostics_);
    if (whole.is_negative() && whole.negative() >= least) return whole.negative();
    if (whole.is_natural() && whole.natural() <= static_cast<uint64_t>(most))
        return static_cast<int64_t>(whole.natural());
    mismatch(value, concat("a whole number from ", least, " to ", most));
    return 0;
}

double JsonReader::real(const Value& value, double largest) const {
    if (value.text() == "inf") return std::numeric_limits<double>::infinity();
    if (value.text() == "-inf") return -std::numeric_limits<double>::infinity();
    if (value.text() == "nan") return std::numeric_limits<double>::quiet_NaN();
    // The largest float's shortest spelling lies just above it.
    if (value.is_number() && std::abs(value.real()) / (1 + 0x1p-25) <= largest) {
        return std::clamp(value.real(), -largest, largest);
    }
    mismatch(value, value.is_number() ? concat("a number no larger than ", Value(largest).compact()) : "a number");
    return 0;
}

bool JsonReader::version(const Value& value, uint64_t newest) const {
    const uint64_t given = natural(value);
    if (given == 0 && value.is_number()) error(value, "versions start at 1");
    if (given <= newest) return true;
    error(value, concat("version ", given, " needs a newer vkbake; this one reads up to ", newest));
    return false;
}

std::optional<uint64_t> parse_natural(std::string_view text) {
    const bool is_hex = text.starts_with("0x") || text.starts_with("0X");
    if (is_hex) text.remove_prefix(2);
    uint64_t number = 0;
    const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), number, is_hex ? 16 : 10);
    if (fault != std::errc() || end != text.data() + text.size()) return std::nullopt;
    return number;
}

}  // namespace vkbake
