#include <gmock/gmock.h>

#include "io/encoding.hpp"
#include "io/format.hpp"
#include "io/json_reader.hpp"
#include "io/name_matching.hpp"
#include "io/text_index.hpp"
#include "tests/support/scratch.hpp"

namespace vkbake::tests {
namespace {

using json::Value;

std::string syntax_error(const std::string& text) {
    try {
        json::parse(text);
        return "none";
    } catch (const json::SyntaxError& fault) {
        return concat(fault.offset, ": ", fault.message);
    }
}

TEST(Json, EveryValueKnowsWhereItStarts) {
    const std::string text = R"({"a": [12,-3.5 , true], /* "x" */ "b\"": {"c":null}, "d": 7})";
    const Value root = json::parse(text, 1);
    const auto at = [&](json::Location where) { return text.substr(where.offset, 3); };
    EXPECT_EQ(at(root["a"].where()), "[12");
    EXPECT_EQ(at(root["a"].items()[0].where()), "12,");
    EXPECT_EQ(at(root["a"].items()[1].where()), "-3.");
    EXPECT_EQ(at(root["a"].items()[2].where()), "tru");
    EXPECT_EQ(at(root.members()[1].key_where), "\"b\\");
    EXPECT_EQ(at(root["b\""].members()[0].value.where()), "nul");
    EXPECT_EQ(at(root["d"].where()), "7}");
}

TEST(Json, TakesCommentsAndTrailingCommasButNotInStrings) {
    EXPECT_EQ(json::parse("[1, \"//,]\", {\"a\": 2, // end\n}, /* , */ ]").compact(), R"([1, "//,]", { "a": 2 }])");
    EXPECT_NE(syntax_error("[,]"), "none");
    EXPECT_EQ(syntax_error("[1] /* open"), "4: this comment never ends");
    EXPECT_EQ(syntax_error(std::string("{}\0{", 4)), "2: there is a zero byte here");
    EXPECT_EQ(syntax_error(std::string(100'000, '[')), "100: values nest more than 100 deep");
}

TEST(Json, WritesWhatItReads) {
    const Value value = Value::array({UINT64_MAX, INT64_MIN, -0.0, 1e-7, "a\n\x01\"é😀", Value::object(), Value()});
    EXPECT_EQ(json::parse(value.pretty()), value);
    EXPECT_EQ(Value("caf\xe9").compact(), "\"caf\xef\xbf\xbd\"");
}

TEST(Json, ACopyIsNotChangedThroughTheOriginal) {
    Value original = Value::object({{"a", 1}});
    const Value copy = original;
    original.set("a", 2);
    EXPECT_EQ(copy["a"].natural(), 1);
}

TEST(Diagnostics, GiveLineColumnAndPath) {
    const Scratch scratch;
    spill(scratch / "a.json", "{\r\n \"é\": [0, {\"k\": 5, \"k\": 6}]}");
    Diagnostics diagnostics;
    const Value root = *diagnostics.load(scratch / "a.json");
    JsonReader(diagnostics).string(root["é"].items()[1]["k"]);
    EXPECT_EQ(diagnostics.text(),
              scratch / "a.json:2:17: error: é[1].k: expected a string, found 5\n" +
                  scratch / "a.json:2:20: error: é[1].k: duplicate key \"k\", first given on line 2\n");
}

TEST(Text, EveryEncodingDecodesToTheSameText) {
    using namespace std::string_literals;
    for (const std::string& bytes : {"\xef\xbb\xbf{é😀"s, "\xff\xfe{\0\xe9\0\x3d\xd8\x00\xde"s,
                                     "\xfe\xff\0{\0\xe9\xd8\x3d\xde\x00"s, "{\0\xe9\0\x3d\xd8\x00\xde"s}) {
        EXPECT_EQ(decode_text(bytes), "{é😀");
    }
}

TEST(Wording, SuggestsOnlyWhatIsNear) {
    const std::vector<std::string_view> names = {"cullMode", "frontFace", "vertexBindingDescriptions"};
    EXPECT_EQ(did_you_mean("culMdoe", names), "; did you mean \"cullMode\"?");
    EXPECT_EQ(did_you_mean("bindingDescriptions", names), "; did you mean \"vertexBindingDescriptions\"?");
    EXPECT_EQ(did_you_mean("banana", names), "");
}

TEST(Wording, GlobsTakeBracketsLiterally) {
    EXPECT_TRUE(matches_glob("tint[fog=?,*]", "tint[fog=1,format=X]"));
    EXPECT_TRUE(matches_glob("*a*ab", "xaaab"));
    EXPECT_FALSE(matches_glob("tint[fog=0*", "tint[fog=1]"));
}

TEST(TextIndex, CountsColumnsInCharactersAlongALongLine) {
    std::string text = "é\n";
    for (int i = 0; i < 1000; ++i) text += "aé語";
    const TextIndex index(text);
    for (size_t i = 0; i <= 1000; ++i) EXPECT_EQ(index.line_and_column(3 + 6 * i), std::pair(size_t{2}, 3 * i + 1));
    EXPECT_EQ(index.line_and_column(2), std::pair(size_t{1}, size_t{2}));
}

}  // namespace
}  // namespace vkbake::tests
