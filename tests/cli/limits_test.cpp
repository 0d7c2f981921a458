// Past a limit comes a quick refusal. Each runs with 1 GB of address space and 20 s of processor time.
#include <zlib.h>

#include "io/format.hpp"
#include "manifests/fossilize/container.hpp"
#include "tests/support/bundles.hpp"
#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

class Limits : public ProgramTest {
protected:
    void SetUp() override { copy_folder(first_folder, "."); }

    Result run_capped(Arguments arguments) const {
        arguments.insert(arguments.begin(), {"prlimit", "--as=1000000000", "--cpu=20", "vkbake"});
        return run(arguments, {{"MALLOC_ARENA_MAX", "2"}});
    }
    void expect_refusal(const Arguments& arguments, const std::string& message) const {
        const Result result = run_capped(arguments);
        EXPECT_THAT(result, ExitsWith(2));
        EXPECT_THAT(result.err, HasSubstr(message));
        EXPECT_LT(result.err.size(), 100'000);
    }
    void expect_refusal(const std::string& message) const {
        expect_refusal({"check", "manifest.json", "-j", "2"}, message);
    }
    void change(std::string_view from, std::string_view to) const { edit("manifest.json", from, to); }
};

TEST_F(Limits, ATrillionVariants) {
    std::string axes;
    for (int axis = 0; axis < 12; ++axis) axes += concat("\"a", axis, "\": [0, 1, 2, 3, 4, 5, 6, 7, 8, 9], ");
    change(R"("radius": [4, 8, 16])", axes + R"("radius": [4])");
    expect_refusal("has more than 4000000");
}

TEST_F(Limits, AMillionPipelinesAreAllowed) {
    std::string values;
    for (int value = 1; value <= 1000; ++value) values += concat(value, ",");
    change(R"("radius": [4, 8, 16])", concat("\"radius\": [", values, "], \"copy\": [", values, "]"));
    EXPECT_THAT(vkbake({"check", "manifest.json"}).out, HasSubstr("ok, 1000004 pipelines"));
}

// As when a script has renamed the shaders. A search for the nearest name at each would take an hour.
TEST_F(Limits, FiftyThousandWrongNames) {
    std::string shaders;
    std::string pipelines;
    for (int i = 0; i < 50'000; ++i) {
        shaders += concat("\"material", i, R"(": "blur.comp",)");
        pipelines += concat("\"p", i, R"(": {"layout": "blur", "stages": {"compute": "materials)", i, "\"}},");
    }
    change("\"shaders\": {", "\"shaders\": {" + shaders);
    change("\"pipelines\": {", "\"pipelines\": {" + pipelines);
    const Result result = run_capped({"check", "manifest.json"});
    EXPECT_THAT(result, ExitsWith(2));
    EXPECT_EQ(occurrences(result.err, "there is no shader"), 50'000);
    EXPECT_THAT(result.err.substr(0, 1000), HasSubstr("did you mean \"material0\"?"));
}

TEST_F(Limits, JsonNested100000Deep) {
    const std::string deep = std::string(100'000, '[') + std::string(100'000, ']');
    change("[4, 8, 16]", deep);
    expect_refusal("values nest more than 100 deep");
    expect_refusal({"devices", "--target", "manifest.json"}, "values nest more than 100 deep");
    expect_refusal({"report", "manifest.json"}, "values nest more than 100 deep");
}

TEST_F(Limits, ACycleOfShaderIncludesThatBranches) {
    write("a.glsl", "#include \"a.glsl\"\n#include \"a.glsl\"\n");
    edit("blur.comp", "void main", "#include \"a.glsl\"\nvoid main");
    expect_refusal("is an include guard missing?");
}

TEST_F(Limits, ShaderIncludesThatDoubleAtEachLevel) {
    for (int level = 0; level < 60; ++level) {
        const std::string next = concat("#include \"", level + 1, ".glsl\"\n");
        write(concat(level, ".glsl"), next + next);
    }
    write("60.glsl", "\n");
    edit("blur.comp", "void main", "#include \"0.glsl\"\nvoid main");
    expect_refusal("too deeply or too often");
}

// The HLSL parser recurses for each level, until the stack ends.
TEST_F(Limits, AShaderThatCrashesTheCompilerIsNamed) {
    constexpr size_t depth = 1'000'000;
    write("deep.hlsl", concat("[numthreads(1, 1, 1)] void main() { int a = ", std::string(depth, '('), "1",
                              std::string(depth, ')'), "; }"));
    change("blur.comp", "deep.hlsl");
    for (const char* jobs : {"1", "4"})
        expect_refusal({"check", "manifest.json", "-j", jobs}, "deep.hlsl: error: the shader tools crashed on it");
}

TEST_F(Limits, ACycleOfManifests) {
    write("other.json", R"({"include": ["manifest.json", "./other.json"]})");
    change("\"version\": 1,", R"("include": ["other.json", "other.json"],)");
    expect_refusal("cycle");
}

// Every one refers to every other, so a walk without memory would take for ever.
TEST_F(Limits, DenseCyclesOfTemplatesAndLibraries) {
    std::string names;
    std::string templates;
    std::string libraries;
    for (int i = 0; i < 30; ++i) names += concat("\"n", i, "\", ");
    for (int i = 0; i < 30; ++i) {
        templates += concat("\"n", i, R"(": {"extends": [)", names, "]}, ");
        libraries +=
            concat("\"n", i, R"(": {"next": {"VkPipelineLibraryCreateInfoKHR": {"libraries": [)", names, "]}}}, ");
    }
    const std::string clean = read("manifest.json");
    change("\"templates\": {", "\"templates\": {" + templates);
    expect_refusal("the templates form a cycle");
    write("manifest.json", clean);
    change("\"pipelines\": {", "\"pipelines\": {" + libraries);
    expect_refusal("the pipelines form a cycle");
}

TEST_F(Limits, AFileOverTwoGigabytes) {
    fs::resize_file(scratch / "blur.comp", uint64_t{3} << 30);
    expect_refusal("the limit is 2147.5 MB");
}

// A real frame: each four bytes of it are a block of 128 KiB of zeros.
TEST_F(Limits, ACacheOrABundleThatUnpacksTo100Gigabytes) {
    constexpr uint64_t blocks = 762'940;
    loader::Envelope envelope{.raw_size = blocks << 17, .compression = loader::Compression::zstd};
    uint8_t size[8];
    store_le(size, envelope.raw_size);
    release::Payload payload{envelope.compression, concat("\x28\xb5\x2f\xfd\xc0\x38", text_of(size))};
    for (uint64_t block = 1; block <= blocks; ++block)
        payload.bytes += {block == blocks ? '\3' : '\2', '\0', '\x10', '\0'};
    envelope.stored_size = payload.bytes.size();

    write("big.vkcache", concat(text_of(loader::encode_header(envelope)), payload.bytes));
    loader::BundleEntry entry{.header = {144, loader::envelope_header_size}, .payload = {528, payload.bytes.size()}};
    std::string index(144, '\0');
    loader::BundleIndex::encode({}, {&entry, 1}, {reinterpret_cast<uint8_t*>(index.data()), index.size()});
    write("big.vkbundle", index + read("big.vkcache"));
    for (const std::string file : {"big.vkcache", "big.vkbundle"}) {
        expect_refusal({"inspect", file}, "its 100000071680 bytes are over the cap");
        expect_refusal({"extract", file, "-o", "raw"}, "over the cap");
        expect_refusal({"bundle", file, "-o", "again"}, "over the cap");
    }
}

// An entry's size has 32 bits, so it takes many.
TEST_F(Limits, AnArchiveThatUnpacksTo100Gigabytes) {
    const std::string zeros(250'000'000, '\0');
    std::string packed(1'000'000, '\0');
    uLongf length = packed.size();
    ASSERT_EQ(compress2(reinterpret_cast<Bytef*>(packed.data()), &length, bytes_of(zeros).data(), zeros.size(), 6),
              Z_OK);
    uint8_t fields[16] = {};
    store_le(fields, static_cast<uint32_t>(length));
    store_le(fields + 4, uint32_t{2});
    store_le(fields + 12, static_cast<uint32_t>(zeros.size()));
    std::string archive = manifests::fossilize::archive_header();
    for (uint64_t key = 1; key <= 400; ++key)
        archive += concat(hex(7, 24), hex(key), text_of(fields), packed.substr(0, length));
    write("big.foz", archive);
    expect_refusal({"import", "big.foz", "-o", "out"}, "it unpacks to 100 GB; the limit is 32 GB");
}

}  // namespace
}  // namespace vkbake::tests
