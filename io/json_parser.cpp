#include <algorithm>

#include <nlohmann/json.hpp>

#include "io/format.hpp"
#include "io/json.hpp"

namespace vkbake::json {
namespace {

// Turns comments and trailing commas into spaces, so that every other byte keeps its offset.
void blank_extensions(std::string& text) {
    size_t comma = std::string::npos;  // The latest one, while only spaces follow it and a value precedes it.
    char previous = '[';
    for (size_t at = 0; at < text.size(); ++at) {
        const char letter = text[at];
        if (letter == ' ' || letter == '\n' || letter == '\r' || letter == '\t') continue;
        if (letter == '/' && (text[at + 1] == '/' || text[at + 1] == '*')) {
            const bool block = text[at + 1] == '*';
            const size_t end = block ? text.find("*/", at + 2) : std::min(text.find_first_of("\r\n", at), text.size());
            if (end == std::string::npos) throw SyntaxError{static_cast<uint32_t>(at), "this comment never ends"};
            std::fill_n(&text[at], end - at + (block ? 2 : 0), ' ');
            continue;
        }
        if ((letter == ']' || letter == '}') && comma != std::string::npos) text[comma] = ' ';
        comma = letter == ',' && previous != '[' && previous != '{' ? at : std::string::npos;
        previous = letter;
        if (letter != '"') continue;
        for (++at; at < text.size() && text[at] != '"'; ++at) at += text[at] == '\\' ? 1U : 0U;
    }
}

// Lets the builder see how far the parser has read.
struct TrackedIterator {
    // NOLINTBEGIN(readability-identifier-naming): std::iterator_traits asks for these names.
    using iterator_category = std::input_iterator_tag;
    using value_type = char;
    using difference_type = std::ptrdiff_t;
    using pointer = const char*;
    using reference = const char&;
    // NOLINTEND(readability-identifier-naming)

    const char** at;

    reference operator*() const { return **at; }
    TrackedIterator& operator++() {
        ++*at;
        return *this;
    }
    bool operator==(const TrackedIterator& other) const { return *at == *other.at; }
};

class Builder {
public:
    Builder(std::string_view text, uint32_t document) : text_(text), read_(text.data()), document_(document) {}

    Value run() && {
        const char* end = text_.data() + text_.size();
        nlohmann::json::sax_parse(TrackedIterator{&read_}, TrackedIterator{&end}, this);
        // The library takes a zero byte for the end of its input.
        if (const size_t zero = text_.find('\0'); zero != std::string_view::npos) {
            throw SyntaxError{static_cast<uint32_t>(zero), "there is a zero byte here"};
        }
        return std::move(root_);
    }

    bool null() { return scalar({}); }
    bool boolean(bool value) { return scalar(value); }
    bool number_integer(int64_t value) { return number(value); }
    bool number_unsigned(uint64_t value) { return number(value); }
    bool number_float(double value, const std::string& /*spelling*/) { return number(value); }
    bool string(std::string& value) { return scalar(value); }
    static bool binary(nlohmann::json::binary_t& /*value*/) { return false; }

    bool start_object(size_t /*size*/) { return start(); }
    bool start_array(size_t /*size*/) { return start(); }
    bool end_object() { return finish(Value::object(std::move(open_.back().members))); }
    bool end_array() { return finish(Value::array(std::move(open_.back().items))); }

    bool key(std::string& name) {
        open_.back().members.push_back({name, {}, take_token()});
        return true;
    }

    bool parse_error(size_t position, const std::string& /*token*/, const nlohmann::json::exception& error) const {
        // Drop the library's own prefix and position.
        std::string_view message = error.what();
        for (const std::string_view mark : {"] ", " - "}) {
            if (const size_t at = message.find(mark); at != std::string_view::npos)
                message.remove_prefix(at + mark.size());
        }
        message = message.substr(0, message.find("; last read:"));
        if (message == "invalid literal") {
            constexpr size_t longest_quoted = 40;
            const size_t start = std::min(text_.find_first_not_of(" \t\r\n,:", token_end_), text_.size());
            const size_t length = std::min(text_.find_first_of(" \t\r\n,:]}", start + 1) - start, longest_quoted);
            throw SyntaxError{static_cast<uint32_t>(start), "invalid literal " + quote(text_.substr(start, length))};
        }
        throw SyntaxError{static_cast<uint32_t>(std::max<size_t>(position, 1) - 1), std::string(message)};
    }

private:
    struct Open {
        Location where;
        std::vector<Value> items;
        std::vector<Member> members;
    };

    // Where the token that was just read starts.
    Location take_token() {
        const size_t start = text_.find_first_not_of(" \t\r\n,:", token_end_);
        token_end_ = static_cast<size_t>(read_ - text_.data());
        return {document_, static_cast<uint32_t>(start)};
    }

    bool place(Value value) {
        if (open_.empty()) {
            root_ = std::move(value);
        } else if (open_.back().members.empty()) {
            open_.back().items.push_back(std::move(value));
        } else {
            open_.back().members.back().value = std::move(value);
        }
        return true;
    }

    bool scalar(Value value) { return place(std::move(value).at(take_token())); }

    // The parser has read one character past a number.
    bool number(Value value) {
        scalar(std::move(value));
        --token_end_;
        return true;
    }

    bool start() {
        const Location where = take_token();
        if (open_.size() == deepest_nesting) {
            throw SyntaxError{where.offset, concat("values nest more than ", deepest_nesting, " deep")};
        }
        open_.push_back({where, {}, {}});
        return true;
    }

    bool finish(Value container) {
        take_token();
        const Location where = open_.back().where;
        open_.pop_back();
        return place(std::move(container).at(where));
    }

    std::string_view text_;
    const char* read_;
    size_t token_end_ = 0;
    uint32_t document_;
    std::vector<Open> open_;
    Value root_;
};

}  // namespace

Value parse(std::string text, uint32_t document) {
    blank_extensions(text);
    return Builder(text, document).run();
}

}  // namespace vkbake::json
