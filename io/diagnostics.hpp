// The JSON files that a command has read, and everything found wrong with them, so that one run reports it all.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>

#include "io/files.hpp"
#include "io/json.hpp"
#include "io/text_index.hpp"

namespace vkbake {

class Diagnostics {
public:
    // Nothing if the file cannot be read or parsed. That is reported at `named_at`, or else in the file itself.
    std::optional<json::Value> load(const fs::path& file, json::Location named_at = {});
    // Has load() take this text in place of what the file holds, so that an edit can be tried before it is written.
    void substitute(const fs::path& file, std::string text) { substitutes_[file] = std::move(text); }
    bool has_substitute(const fs::path& file) const { return substitutes_.contains(file); }

    // One message at one place is reported once, with the first `context` that it came with.
    void error(json::Location where, std::string message, std::string_view context = {});
    void warning(json::Location where, std::string message, std::string_view context = {});

    // Counts repeats too, so that a caller can tell whether its own step found anything.
    size_t error_count() const { return error_count_; }

    // Scripts write 1.0 for 1. A reader that finds one where only an integer can stand says so here.
    void note_integer(json::Location where) { integers_.insert(where); }
    // If there were new ones, forgets all but them, and from now on loads them as the integers that were meant.
    // That matters where the spelling has gone into names and shaders. The same files must be loaded, in the same
    // order.
    bool restart_with_integers();

    // The path that a string names, taken from the folder of the file that holds it.
    fs::path path_of(const json::Value& written) const;
    // "FILE:LINE:COLUMN".
    std::string position(json::Location where) const;
    // With the text that each had when it was read.
    std::vector<std::pair<fs::path, std::string_view>> files() const;

    // A line for each: "FILE:LINE:COLUMN: error: JSON.PATH: message".
    std::string text() const;
    json::Value to_json() const;
    // The message alone. Empty if there is no error.
    std::string first_error() const;
    // Prints them to stderr, and throws if there was an error.
    void finish() const;

private:
    struct Document {
        fs::path file;
        TextIndex text;
        json::Value root;
    };
    struct Entry {
        bool is_error;
        std::string context;
    };

    std::pair<size_t, size_t> line_and_column(json::Location where) const;
    std::string json_path(json::Location where) const;
    json::Value with_integers(const json::Value& value) const;
    void find_repeated_keys(const json::Value& value);

    std::map<fs::path, std::string> substitutes_;
    std::deque<Document> documents_;
    std::map<std::pair<json::Location, std::string>, Entry> entries_;
    size_t error_count_ = 0;
    std::set<json::Location> integers_;
    size_t integers_applied_ = 0;
};

}  // namespace vkbake
