#include "compiler/name_header.hpp"

#include <map>
#include <set>

#include "io/format.hpp"
#include "runtime/plan/split.hpp"

namespace vkbake::compiler {
namespace {

bool is_lower(char letter) {
    return letter >= 'a' && letter <= 'z';
}

// "pbr[alphaTest=1]" gives PBR_ALPHA_TEST_1.
std::string identifier(std::string_view name) {
    std::string out;
    bool is_word_start = false;
    for (char before = ' '; const char letter : name) {
        const bool is_upper = letter >= 'A' && letter <= 'Z';
        if (is_upper || is_lower(letter) || (letter >= '0' && letter <= '9')) {
            if (!out.empty() && (is_word_start || (is_upper && is_lower(before)))) out += '_';
            out += is_lower(letter) ? static_cast<char>(letter - 'a' + 'A') : letter;
            is_word_start = false;
        } else {
            is_word_start = true;
        }
        before = letter;
    }
    return out;
}

// In ASCII, so that it means the same bytes under every compiler's code page.
std::string literal(std::string_view text) {
    std::string out;
    for (const char letter : text) {
        const auto byte = static_cast<uint8_t>(letter);
        const bool is_plain = byte >= ' ' && byte < 0x7f && letter != '"' && letter != '\\' && letter != '?';
        out += is_plain ? std::string(1, letter) : loader::Text<8>::format("\\%03o", byte).c_str();
    }
    return quote(out);
}

}  // namespace

std::string name_header(const plan::Draft& draft) {
    std::string prefix = identifier(draft.setup().name);
    if (prefix.empty() || prefix.front() <= '9') prefix = identifier("plan " + prefix);

    std::map<std::string, std::set<std::string_view>> names;
    const auto add = [&](const char* kind, std::string_view name) {
        names[identifier(concat(prefix, " ", kind, " ", name))].insert(name);
    };
    for (const auto& pipeline : draft.pipelines) {
        add("pipeline", pipeline.name);
        add("pipeline", std::string_view(pipeline.name).substr(0, pipeline.name.find('[')));
        for (const std::string_view tag : plan::split(pipeline.tags, '\n')) add("tag", tag);
    }

    std::string text =
        concat("/* Written by \"vkbake plan --header\". */\n#ifndef ", prefix, "_PLAN_NAMES_H\n#define ", prefix,
               "_PLAN_NAMES_H\n\n#define ", prefix, "_PLAN_NAME ", literal(draft.setup().name), "\n\n");
    for (const auto& [constant, spellings] : names) {
        // None of them keeps the plain constant, which would then change its meaning as names come and go.
        for (const std::string_view name : spellings) {
            const std::string suffix = spellings.size() > 1 ? "_" + hex(hash_bytes(bytes_of(name)) >> 32, 8) : "";
            text += concat("#define ", constant, suffix, " ", literal(name), "\n");
        }
    }
    return text + "\n#endif\n";
}

}  // namespace vkbake::compiler
