#include "io/diagnostics.hpp"

#include <algorithm>
#include <iterator>
#include <tuple>

#include "io/terminal.hpp"

#include "io/encoding.hpp"
#include "io/failure.hpp"
#include "io/format.hpp"

namespace vkbake {

using json::Location;
using json::Value;

std::optional<Value> Diagnostics::load(const fs::path& file, Location named_at) {
    std::string text;
    try {
        text = has_substitute(file) ? substitutes_.at(file) : decode_text(read_file(file));
    } catch (const Failure& failure) {
        error(named_at, failure.what());
        return std::nullopt;
    }

    Document& document = documents_.emplace_back(Document{file, TextIndex(std::move(text)), {}});
    const auto number = static_cast<uint32_t>(documents_.size());
    try {
        document.root = json::parse(document.text.bytes(), number);
    } catch (const json::SyntaxError& fault) {
        error({number, fault.offset}, "not valid JSON: " + fault.message);
        return std::nullopt;
    }
    find_repeated_keys(document.root);
    if (integers_applied_ > 0) document.root = with_integers(document.root);
    return document.root;
}

bool Diagnostics::restart_with_integers() {
    if (integers_.size() == integers_applied_) return false;
    integers_applied_ = integers_.size();
    documents_.clear();
    entries_.clear();
    error_count_ = 0;
    return true;
}

json::Value Diagnostics::with_integers(const json::Value& value) const {
    std::vector<json::Value> items;
    std::vector<json::Member> members;
    for (const json::Value& item : value.items()) items.push_back(with_integers(item));
    for (const auto& [key, member, where] : value.members()) members.push_back({key, with_integers(member), where});
    if (value.is_array()) return json::Value::array(std::move(items)).at(value.where());
    if (value.is_object()) return json::Value::object(std::move(members)).at(value.where());
    const bool is_meant_whole = value.is_whole_real() && integers_.contains(value.where());
    return is_meant_whole ? json::Value(static_cast<int64_t>(value.real())).at(value.where()) : value;
}

void Diagnostics::error(Location where, std::string message, std::string_view context) {
    ++error_count_;
    entries_.try_emplace({where, std::move(message)}, Entry{true, std::string(context)});
}

void Diagnostics::warning(Location where, std::string message, std::string_view context) {
    entries_.try_emplace({where, std::move(message)}, Entry{false, std::string(context)});
}

fs::path Diagnostics::path_of(const Value& written) const {
    const uint32_t document = written.where().document;
    return resolve_path(document == 0 ? fs::path() : documents_[document - 1].file.parent_path(), written.text());
}

std::string Diagnostics::position(Location where) const {
    if (where.document == 0) return "vkbake";
    const auto [line, column] = line_and_column(where);
    return concat(path_text(documents_[where.document - 1].file), ":", line, ":", column);
}

std::vector<std::pair<fs::path, std::string_view>> Diagnostics::files() const {
    std::vector<std::pair<fs::path, std::string_view>> all;
    for (const Document& document : documents_) all.emplace_back(document.file, document.text.bytes());
    return all;
}

std::string Diagnostics::text() const {
    std::string out;
    for (const auto& [place, entry] : entries_) {
        const auto& [where, message] = place;
        const std::string path = json_path(where);
        const size_t line_end = std::min(message.find('\n'), message.size());
        out += concat(position(where), entry.is_error ? ": error: " : ": warning: ", path, path.empty() ? "" : ": ",
                      message.substr(0, line_end), entry.context.empty() ? "" : concat(" (in ", entry.context, ")"),
                      message.substr(line_end), "\n");
    }
    return out;
}

Value Diagnostics::to_json() const {
    Value all = Value::array();
    for (const auto& [place, entry] : entries_) {
        const auto& [where, message] = place;
        Value item = Value::object({{"severity", entry.is_error ? "error" : "warning"}, {"message", message}});
        if (where.document != 0) {
            const auto [line, column] = line_and_column(where);
            item.add("file", path_text(documents_[where.document - 1].file));
            item.add("line", line);
            item.add("column", column);
            item.add("path", json_path(where));
        }
        if (!entry.context.empty()) item.add("context", entry.context);
        all.push(std::move(item));
    }
    return all;
}

std::string Diagnostics::first_error() const {
    const auto first = std::ranges::find_if(entries_, [](const auto& entry) { return entry.second.is_error; });
    return first == entries_.end() ? "" : first->first.second;
}

void Diagnostics::finish() const {
    if (!entries_.empty()) inform(text());
    const auto errors = std::ranges::count_if(entries_, [](const auto& entry) { return entry.second.is_error; });
    if (errors > 0) throw Failure(errors == 1 ? "" : count_of(static_cast<uint64_t>(errors), "error"));
}

std::pair<size_t, size_t> Diagnostics::line_and_column(Location where) const {
    return documents_[where.document - 1].text.line_and_column(where.offset);
}

// Found from the offset, so that no reader has to carry a path along.
std::string Diagnostics::json_path(Location where) const {
    if (where.document == 0) return {};
    std::string path;
    for (const Value* value = &documents_[where.document - 1].root;;) {
        const auto items = value->items();
        const auto members = value->members();
        const auto item = std::ranges::upper_bound(items, where, {}, &Value::where);
        const auto member = std::ranges::upper_bound(members, where, {}, &json::Member::key_where);
        if (item != items.begin()) {
            path += concat("[", item - items.begin() - 1, "]");
            value = &*std::prev(item);
        } else if (member != members.begin()) {
            path += concat(path.empty() ? "" : ".", std::prev(member)->key);
            value = &std::prev(member)->value;
        } else {
            return path;
        }
    }
}

void Diagnostics::find_repeated_keys(const Value& value) {
    for (const Value& item : value.items()) find_repeated_keys(item);
    std::vector<const json::Member*> sorted;
    for (const json::Member& member : value.members()) {
        find_repeated_keys(member.value);
        sorted.push_back(&member);
    }
    std::ranges::sort(sorted, {}, [](const json::Member* member) { return std::tie(member->key, member->key_where); });
    for (size_t i = 1; i < sorted.size(); ++i) {
        if (sorted[i]->key != sorted[i - 1]->key) continue;
        error(sorted[i]->key_where, concat("duplicate key ", quote(sorted[i]->key), ", first given on line ",
                                           line_and_column(sorted[i - 1]->key_where).first));
    }
}

}  // namespace vkbake
