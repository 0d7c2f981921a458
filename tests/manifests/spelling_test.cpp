// Files as Windows editors and scripts save them give the plan of the clean file, or a message with cause and place.
#include "io/files.hpp"
#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

std::string replaced(std::string text, std::string_view from, std::string_view to) {
    for (size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
        text.replace(at, from.size(), to);
    return text;
}

// Of ASCII.
std::string utf16(std::string_view text, std::string_view mark, bool big_endian) {
    std::string wide(mark);
    for (const char letter : text) wide += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
    return wide;
}

const std::vector<std::pair<const char*, std::function<std::string(const std::string&)>>> encodings = {
    {"a byte-order mark", [](const std::string& text) { return "\xef\xbb\xbf" + text; }},
    {"CRLF", [](const std::string& text) { return replaced(text, "\n", "\r\n"); }},
    {"UTF-16LE with CRLF",
     [](const std::string& text) { return utf16(replaced(text, "\n", "\r\n"), "\xff\xfe", false); }},
    {"UTF-16BE", [](const std::string& text) { return utf16(text, "\xfe\xff", true); }},
    {"UTF-16 with no mark", [](const std::string& text) { return utf16(text, "", false); }},
    {"no last newline", [](const std::string& text) { return text.substr(0, text.find_last_not_of('\n') + 1); }},
    {"a last comment in a code page", [](const std::string& text) { return text + "// caf\xe9 \xff\x80"; }},
};

class Spelling : public DriverTest {
protected:
    void SetUp() override {
        DriverTest::SetUp();
        copy_folder(first_folder, "game");
        // Part of a shader goes into an include.
        write("game/more/radius.glsl", "layout(constant_id = 9) const int MORE = 1;\n");
        edit("game/blur.comp", "void main", "#include \"more/radius.glsl\"\nvoid main");
        clean = plan();
    }

    std::string plan(const std::string& manifest = "game/manifest.json") const {
        fs::remove(scratch / "plan");
        EXPECT_THAT(vkbake({"plan", manifest, "-o", "plan"}), ExitsWith(0));
        return read("plan");
    }
    void change(std::string_view from, std::string_view to) const { edit("game/manifest.json", from, to); }

    // For one change, which is then undone.
    template <class Check>
    void with(const std::string& file, std::string_view from, std::string_view to, Check check) const {
        const std::string before = read("game/" + file);
        edit("game/" + file, from, to);
        SCOPED_TRACE(to);
        check();
        write("game/" + file, before);
    }
    void expect_same(const std::string& file, std::string_view from, std::string_view to) const {
        with(file, from, to, [&] { EXPECT_TRUE(plan() == clean); });
    }
    void expect_named(const std::string& file, std::string_view from, std::string_view to,
                      const std::string& pattern) const {
        with(file, from, to, [&] {
            const Result result = vkbake({"check", "game/manifest.json"});
            EXPECT_THAT(result, ExitsWith(2));
            EXPECT_THAT(result.err, ContainsRegex(pattern));
        });
    }

    std::string clean;
};

TEST_F(Spelling, EveryEncodingOfManifestsShadersAndIncludes) {
    for (const auto& [name, encode] : encodings) {
        fs::remove_all(scratch / "my gämé");
        for (const fs::path& file : files_in(scratch / "game"))
            write("my gämé/" + fs::relative(file, scratch / "game").string(), encode(slurp(file)));
        EXPECT_TRUE(plan("my gämé/manifest.json") == clean) << name;
    }
}

TEST_F(Spelling, EveryEncodingOfTargetAndFarmFiles) {
    const std::string target =
        "{\n\"name\": \"deck\", // ours\n\"driver\": \"sim:NAVI21\", \"simulated\": 1,\n\"device\": "
        "{\"vendorID\": 4098.0, \"deviceID\": \"0X73BF\",},\n}\n";
    for (const auto& [name, encode] : encodings) {
        write("a target é.json", encode(target));
        write("farm.json", encode("{\"targets\": [" + target + ",]}\n"));
        for (const char* argument : {"a target é.json", "farm.json#deck"}) {
            EXPECT_THAT(vkbake({"devices", "--target", argument}).out, HasSubstr("NAME-1002-73bf")) << name;
        }
    }
}

TEST_F(Spelling, ValuesInAManifest) {
    for (
        const auto& [from, to] : std::vector<std::pair<std::string, std::string>>{
            {R"(["R", "G", "B", "A"])", R"("r | G_BIT | VK_COLOR_COMPONENT_B_BIT | 0x8" /* all */)"},
            {R"(["R", "G", "B", "A"])", R"("0xF")"},
            {R"("TRIANGLE_LIST")", R"("Triangle_List",)"},
            {R"("version": 1,)", "\"version\": 1.0, // an old Mac\r"},
            {R"("stride": 12)", R"("stride": 12.0, "inputRate": 0,)"},
            {R"("dynamicRendering": true)", R"("dynamicRendering": 1)"},
            {R"({ "file": "quad.vert" })", R"(".\\more\\..\\quad.vert")"},
            {R"({ "file": "quad.vert" })",
             R"({ "file": "quad.vert", "optimize": 0, "language": "GLSL", "stage": "Vertex" })"},
            {R"("rendering": { "colorAttachmentFormats": ["${format}"] })",
             R"("next": { "VkPipelineRenderingCreateInfoKHR": { "colorAttachmentFormats": ["VK_FORMAT_${format}"] } })"},
            {R"({ "0": "${radius}" })", R"({ "RADIUS": "${radius}" })"},
            {"[4, 8, 16]", "[4.0, 8.0, 1.6e1]"},
            {R"("fog": [0, 1])", R"("fog": [0.0, 1.0])"},
            {"[4, 8, 16]", R"([4, 8, 16, 32], "exclude": {"radius": 32.0})"}}) {
        expect_same("manifest.json", from, to);
    }
}

TEST_F(Spelling, AWholeNumberStaysAFloatWhereAFloatCanStand) {
    edit("game/tint.frag", "void main() {",
         "void main() {\nconst int size = int(1 / GAIN * 8); int fails_if_zero[size];");
    change(R"("FOG": "${fog}")", R"("FOG": "${fog}", "GAIN": "${gain}")");
    change(R"("fog": [0, 1])", R"("fog": [0.0, 1.0], "gain": [2.0])");
    EXPECT_THAT(vkbake({"check", "game/manifest.json", "--json"}).out,
                testing::AllOf(HasSubstr("\"ok\": true"), HasSubstr("tint[fog=1,format=B8G8R8A8_SRGB,gain=2.0]")));
}

TEST_F(Spelling, LinesOfAShader) {
    expect_same("blur.comp", "more/radius.glsl", "more\\radius.glsl");
    expect_same("blur.comp", "#include", " #\t include");
    // The second byte of this Shift JIS character is a backslash's.
    expect_same("blur.comp", "#include", "// \x95\x5c\r\n#include");
    expect_same("more/radius.glsl", "layout", "// \x95\x5c\nlayout");
    expect_same("more/radius.glsl", "layout", "// é\\\nthis line is part of the comment\nlayout");
}

TEST_F(Spelling, ByteSwappedSpirv) {
    ASSERT_THAT(vkbake({"plan", "game/manifest.json", "-o", "plan", "--spirv-out", "game"}), ExitsWith(0));
    std::string code = read("game/quad.spv");
    for (auto word = code.begin(); word != code.end(); word += 4) std::reverse(word, word + 4);
    write("game/swapped.spv", code);
    expect_same("manifest.json", "quad.vert", "swapped.spv");
}

TEST_F(Spelling, WhatIsAmbiguousIsNamedWithItsPlace) {
    write("game/lfs.spv", "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n");
    write("game/empty.vert", "");
    const std::string place = "game/manifest.json:[0-9]+:[0-9]+: error: ";
    for (const auto& [from, to, cause] : std::vector<std::tuple<std::string, std::string, std::string>>{
             {R"("stride": 12)", R"("stride": 12, "stride": 16)", ".*\"stride\""},
             {"quad.vert", "Quad.vert", "shaders.quad.file: .*game/quad.vert differs only in letter case"},
             {"quad.vert", "lfs.spv", ".*is a Git LFS pointer"},
             {"quad.vert", "empty.vert", ".*the file is empty"},
             {"quad.vert", "more\\blur.vert", ".*in JSON a backslash is written"},
             {"First", "Caf\xe9", "not valid JSON: .*UTF-8"},
             {R"("stride": 12)", R"("stride": 4294967296)", ".*stride: expected a whole number from 0 to 4294967295"},
             {R"("stride": 12)", R"("stride": 12.5)", ".*stride: expected a whole number"},
             {"[4, 8, 16]", "[4, true]", ".*expected a whole number.*found true"},
             {"[4, 8, 16]", "[4, 4.0]", ".*listed twice"}}) {
        expect_named("manifest.json", from, to, place + cause);
    }
    expect_named("blur.comp", "more/radius", "More/radius", "blur.comp:[0-9]+: error: .*differs only in letter case");
}

TEST_F(Spelling, NamedConstantsInAnotherLetterCase) {
    change("\"templates\":",
           R"("renderPasses": {"p": {"subpasses": [{}], "dependencies": [{"srcSubpass": "EXTERNAL"}]}}, "templates":)");
    clean = plan();
    expect_same("manifest.json", "EXTERNAL", "External");
    expect_same("manifest.json", "EXTERNAL", "vk_subpass_external");
}

TEST_F(Spelling, AMisspeltPathOrAnLfsPointerOnARunnerIsNamed) {
    write("tools/pointer", "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n");
    for (const std::string key : {"driver", "runner", "launcher"}) {
        for (const auto& [path, cause] : {std::pair("Tools\\\\Pointer", "tools/pointer differs only in letter case"),
                                          std::pair("tools/pointer", "tools/pointer(: it)? is a Git LFS pointer")}) {
            write("target.json", "{\"" + key + "\": \"" + path + "\"}");
            const Result result = vkbake({"devices", "--target", "target.json"});
            EXPECT_THAT(result, ExitsWith(3)) << key;
            EXPECT_THAT(result.err, ContainsRegex(std::string("target.json:1:[0-9]+: .*") + cause)) << key;
        }
    }
    EXPECT_THAT(run({"vkbake-runner", "build", "tools/pointer", "-o", "out", "--target", navi21}).err,
                HasSubstr("is a Git LFS pointer"));
}

TEST_F(Spelling, NoNameSteersAFileOutOfItsFolder) {
    for (const char* name : {"../up", "..", "/tmp/up", "..\\\\up", "C:up"}) {
        expect_named("manifest.json", "\"first\"", std::string("\"") + name + "\"",
                     "manifest.json:3:11: error: name: ");
    }
    change(R"("blur": { "file")", R"("../../up": { "file")");
    change(R"("shader": "blur")", R"("shader": "../../up")");
    change("\"blur\": {\n      \"stages\"", R"("../../../up": { "stages")");
    change("\"First\"", "\"../../up\"");
    ASSERT_THAT(vkbake({"plan", "game/manifest.json", "-o", "plan", "--spirv-out", "a/b/out"}), ExitsWith(0));
    ASSERT_THAT(vkbake({"build", "plan", "-o", "a/b/out", "--target", navi21}, with_faults("crash=4")), ExitsWith(1));
    ASSERT_THAT(vkbake({"export", "plan", "-o", "game.foz"}), ExitsWith(0));
    ASSERT_THAT(vkbake({"import", "game.foz", "-o", "a/b/out"}), ExitsWith(0));
    ASSERT_THAT(vkbake({"build", "a/b/out/manifest.json", "-o", "a/b/out", "--target", navi21}), ExitsWith(0));
    EXPECT_THAT(files_in(scratch / "a/b/out/failed", "manifest.json"), SizeIs(1));
    EXPECT_EQ(files_in(scratch / "a"), files_in(scratch / "a/b/out"));
    for (const auto& entry : fs::directory_iterator(scratch.root()))
        EXPECT_THAT(entry.path().filename().string(), Not(HasSubstr("up")));
}

}  // namespace
}  // namespace vkbake::tests
