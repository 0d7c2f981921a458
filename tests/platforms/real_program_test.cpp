// The newer kinds of pipeline on Mesa 25, and unmodified programs from Debian.
#include "tests/platforms/platforms.hpp"

namespace vkbake::tests {
namespace {

const std::string newer_kinds = first_folder + "/../newer_kinds/manifest.json";
const std::string captured = "captured/manifest.json";

class RealProgram : public DriverTest {
protected:
    Result under(Arguments command, const Arguments& program, const Variables& variables) const {
        command.emplace_back("--");
        command.insert(command.end(), program.begin(), program.end());
        return vkbake(command, variables);
    }

    static std::set<std::string> validation_ids(const Result& result) {
        std::set<std::string> ids;
        const std::string all = result.out + result.err;
        for (size_t at = 0; (at = all.find("Validation ", at)) != std::string::npos; ++at)
            ids.insert(all.substr(at, all.find(']', at) - at));
        return ids;
    }

    void expect_clean_capture(const Arguments& program, Variables variables, uint64_t least) const {
        variables = on_lavapipe() + variables + Variables{{"VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation"}};
        const Result plain = run(program, variables);
        const Result recorded = under({"capture", "-o", "captured"}, program, variables);
        ASSERT_THAT(recorded, ExitsWith(0));
        EXPECT_THAT(validation_ids(recorded), testing::IsSubsetOf(validation_ids(plain)));
        ASSERT_THAT(build(captured, "lavapipe", {"--strict"}), ExitsWith(0));
        EXPECT_GE(count("compiled"), least);
    }
};

TEST_F(RealProgram, Vkcube) {
    expect_clean_capture({"vkcube", "--c", "5"}, {}, 1);
}

TEST_F(RealProgram, Glmark2OnZink) {
    expect_clean_capture(
        {"glmark2", "-s", "64x64", "--off-screen", "-b", ":duration=0.05"},
        {{"LIBGL_ALWAYS_SOFTWARE", "1"}, {"MESA_LOADER_DRIVER_OVERRIDE", "zink"}, {"GALLIUM_DRIVER", "zink"}}, 40);
}

TEST_F(RealProgram, Ffmpeg) {
    expect_clean_capture(ffmpeg, {}, 8);
}

TEST_F(RealProgram, FfmpegHitsWholeOnTheShimAndTheAuditNamesAnEditedField) {
    const std::string shim = target_with(on_radv());
    ASSERT_THAT(under({"capture", "-o", "captured", "--target", shim}, ffmpeg, {}), ExitsWith(0));
    ASSERT_THAT(build(captured, shim), ExitsWith(0));
    EXPECT_EQ(report()["flags"].compact(), R"(["simulated", "verified"])");
    const Arguments audit = {"audit", captured, "out", "--target", shim, "--report", "report.json"};
    EXPECT_THAT(under(audit, ffmpeg, {}), ExitsWith(0));
    EXPECT_GT(count("hits"), 0);
    EXPECT_EQ(count("hits"), count("total"));

    edit(captured, R"("descriptorCount": 1)", R"("descriptorCount": 2)");
    ASSERT_THAT(build(captured, shim), ExitsWith(0));
    const Result result = under(audit, ffmpeg, {});
    EXPECT_THAT(result, ExitsWith(1));
    EXPECT_THAT(result.out, HasSubstr("layout.setLayouts[0].bindings[0].descriptorCount: manifest 2, program 1"));
}

TEST_F(RealProgram, LibrariesMeshShadersAndRayTracingGoEveryWay) {
    const std::string radv = target_with(on_radv());
    const auto expect_hits = [&](const std::string& manifest) {
        EXPECT_THAT(vkbake({"verify", manifest, "out", "--target", radv, "--strict", "--report", "report.json"}).out,
                    HasSubstr("verified, 6 of 6 hits"));
        EXPECT_EQ(count("total"), 9);
    };
    ASSERT_THAT(build(newer_kinds, radv, {"--strict"}), ExitsWith(0));
    EXPECT_EQ(record("linked[link=fast]")["cache"].text(), "nothing-to-compile");
    expect_hits(newer_kinds);

    ASSERT_THAT(vkbake({"export", newer_kinds, "-o", "a.foz"}), ExitsWith(0));
    ASSERT_THAT(vkbake({"import", "a.foz", "-o", "imported"}), ExitsWith(0));
    expect_hits("imported/manifest.json");
    if (!peer.empty()) {
        EXPECT_THAT(run({peer, "a.foz"}, on_radv()).err,
                    ContainsRegex("Playing back 7 graphics.*Playing back 2 raytracing"));
    }

    // vkbake itself is the program that creates them. A build would add the pipelines of its experiments.
    ASSERT_THAT(under({"capture", "-o", "captured"}, {"vkbake", "verify", newer_kinds, "out", "--target", radv}, {}),
                ExitsWith(0));
    expect_hits(captured);
}

TEST_F(RealProgram, ALinkDoesNotHideThatItsLibrariesMiss) {
    const std::string radv = target_with(on_radv());
    ASSERT_THAT(build(newer_kinds, radv, {"--only", "meshlets"}), ExitsWith(0));
    EXPECT_THAT(vkbake({"verify", newer_kinds, "out", "--target", radv}).out, HasSubstr("missed: vertexLibrary"));
}

TEST_F(RealProgram, TheZinkArchiveBuildsWholeOnNewerRadv) {
    if (!fs::exists(captures)) GTEST_SKIP() << "there is no folder of real archives; set VKBAKE_CAPTURES";
    ASSERT_THAT(vkbake({"import", captures + "/packaged-apps/glmark2-on-zink.foz", "-o", "captured"}), ExitsWith(0));
    EXPECT_THAT(build(captured, target_with(on_radv())).out, HasSubstr("verified, 45 of 45 hits"));
}

}  // namespace
}  // namespace vkbake::tests
