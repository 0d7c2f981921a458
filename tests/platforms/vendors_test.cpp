// Every vendor's real compiler: the demo verifies, and a program that we did not write hits.
#include "tests/platforms/platforms.hpp"
#include "tests/support/boards.hpp"

namespace vkbake::tests {
namespace {

const std::string unstable = builds + "mesa-unstable";

struct Vendor {
    const char* board;
    const char* root;
    const char* graphics_signal;
};

std::ostream& operator<<(std::ostream& stream, const Vendor& vendor) {
    return stream << vendor.board << " of " << vendor.root;
}

class VendorTest : public BoardTest, public testing::WithParamInterface<Vendor> {
protected:
    VendorTest() { root = builds + GetParam().root; }

    void expect_a_true_probe() const {
        const Result result = on_board({"probe", "--json"});
        ASSERT_THAT(result, ExitsWith(0));
        const json::Value found = json::parse(result.out)["devices"].items().front();
        EXPECT_EQ(found["status"].text(), "verified");
        EXPECT_EQ(found["signals"]["graphics"].items().front().text(), GetParam().graphics_signal);
        EXPECT_TRUE(found["cachesMerge"].boolean() && found["keepsCachesApart"].boolean());
        EXPECT_TRUE(found["ownCache"]["outlivesProcess"].boolean() && !found["ownCache"]["reachesWorkers"].boolean());
        EXPECT_EQ(found["variablesInKeys"].items().size(), GetParam().board == std::string("sim:steam-deck") ? 1 : 0);
    }

    Result on_board(const Arguments& command, const Arguments& program = {}) const {
        return on(GetParam().board, command, program);
    }
};

using EachVendor = VendorTest;

TEST_P(EachVendor, TheDemoVerifiesAndWhatIsLeftOutMisses) {
    plan_demo();
    EXPECT_THAT(on_board({"build", "demo.vkplan", "-o", "out"}).out, HasSubstr("verified, 210 of 210 hits"));
    EXPECT_EQ(report()["signals"]["graphics"].text(), GetParam().graphics_signal);
    EXPECT_THAT(on_board({"verify", "demo.vkplan", "out", "--recompile"}).out,
                ContainsRegex("verified, 210 of 210 hits.*40 gave the same code"));
    EXPECT_THAT(on_board({"audit", "demo.vkplan", "out"}, {"vkbake-demo", "spirv"}).out,
                HasSubstr("verified, 210 of 210 hits"));

    ASSERT_THAT(on_board({"build", "demo.vkplan", "-o", "some", "--only", "pbr"}), ExitsWith(0));
    EXPECT_THAT(on_board({"verify", "demo.vkplan", "some"}), ExitsWith(1));
    EXPECT_GE(count("misses"), 14);
    EXPECT_THAT(on_board({"audit", "demo.vkplan", "some"}, {"vkbake-demo", "spirv"}), ExitsWith(1));
    EXPECT_GE(count("misses"), 14);
}

TEST_P(EachVendor, IsProbed) {
    expect_a_true_probe();
}

TEST_P(EachVendor, VkcubeAndFfmpegHit) {
    std::vector<Arguments> each_program = {{"vkcube", "--c", "5"}};
    // FFmpeg cannot create its images on Intel's shim.
    if (!std::string_view(GetParam().board).starts_with("sim:intel")) each_program.push_back(ffmpeg);
    const Variables windowed = {{"MESA_VK_WSI_DEBUG", "sw,linear"}};
    for (const Arguments& program : each_program) {
        const std::string manifest = program[0] + "/manifest.json";
        ASSERT_THAT(on(GetParam().board, {"capture", "-o", program[0]}, program, windowed), ExitsWith(0));
        ASSERT_THAT(on_board({"build", manifest, "-o", program[0], "--strict"}), ExitsWith(0));
        EXPECT_THAT(on(GetParam().board, {"audit", manifest, program[0]}, program, windowed), ExitsWith(0));
        EXPECT_EQ(report()["status"].text(), "verified");
        EXPECT_GE(count("hits"), 1);
    }
}

// RADV 26 finds one of these links in no cache, so it is not "all hit".
TEST_P(EachVendor, TheBuildAndTheAuditAgreeOnRandomPipelines) {
    Arguments program = {builds + "tests/random-pipelines", "9", "40"};
    // Turnip reads some of what Vulkan ignores, and crashes on garbage with no layer too.
    if (std::string_view(GetParam().board).starts_with("sim:adreno")) program.emplace_back("clean");
    ASSERT_THAT(on_board({"capture", "-o", "captured"}, program), ExitsWith(0));
    on_board({"build", "captured/manifest.json", "-o", "out"});
    const auto built = std::pair(count("hits"), count("misses"));
    EXPECT_GE(built.first, 40);
    on_board({"audit", "captured/manifest.json", "out"}, program);
    EXPECT_EQ(std::pair(count("hits"), count("misses")), built);
}

INSTANTIATE_TEST_SUITE_P(X86, EachVendor,
                         testing::Values(Vendor{"sim:steam-deck", "mesa", "pipeline-feedback"},
                                         Vendor{"sim:intel-9a49", "mesa", "pipeline-feedback"},
                                         Vendor{"sim:nvidia-172", "mesa", "pipeline-feedback"},
                                         Vendor{"sim:steam-deck", "mesa-unstable", "pipeline-feedback"},
                                         Vendor{"sim:nvidia-172", "mesa-unstable", "pipeline-feedback"},
                                         Vendor{"sim:adreno-740", "mesa-unstable", "refusal-to-compile"}));

using EachArmVendor = VendorTest;

TEST_P(EachArmVendor, VerifiesWithAnAarch64Runner) {
    EXPECT_THAT(on_board({"devices"}).err, HasSubstr("name a vkbake-runner for aarch64"));
    runner = builds + "aarch64/bin/vkbake-runner";
    EXPECT_THAT(on_board({"build", first_manifest, "-o", "out"}).out, HasSubstr("verified, 7 of 7 hits"));
    EXPECT_EQ(report()["flags"].compact(), R"(["simulated", "verified"])");
    EXPECT_EQ(report()["signals"]["graphics"].text(), GetParam().graphics_signal);
    EXPECT_THAT(on_board({"verify", first_manifest, "out", "--recompile"}), ExitsWith(0));

    ASSERT_THAT(on_board({"build", first_manifest, "-o", "some", "--only", "blur"}), ExitsWith(0));
    EXPECT_THAT(on_board({"verify", first_manifest, "some"}), ExitsWith(1));
    EXPECT_GE(count("misses"), 2);
    expect_a_true_probe();
}

INSTANTIATE_TEST_SUITE_P(Arm, EachArmVendor,
                         testing::Values(Vendor{"sim:adreno-740", "mesa-arm64", "refusal-to-compile"},
                                         Vendor{"sim:mali-g610", "mesa-unstable-arm64", "pipeline-feedback"},
                                         Vendor{"sim:v3d", "mesa-unstable-arm64", "pipeline-feedback"}));

class NewestMesa : public BoardTest {
protected:
    NewestMesa() { root = unstable; }
};

TEST_F(NewestMesa, L16_RavenAndRaven2ShareAnIdentityAndNeitherIsLost) {
    plan_demo();
    ASSERT_THAT(on("sim:raven", {"build", "demo.vkplan", "-o", "caches/raven"}), ExitsWith(0));
    ASSERT_THAT(vkbake({"bundle", "caches", "-o", "one.vkbundle", "--plan", "demo.vkplan", "--allow-simulated"}),
                ExitsWith(0));
    const Arguments game = {"spirv", "--caches", "one.vkbundle", "--save", "saves", "--warm-up"};
    const Result first = play("raven2", game);
    EXPECT_THAT(first.err, HasSubstr("the warm-up is not skipped"));
    EXPECT_THAT(first.out, ContainsRegex("warm-up: 210 compiled.*210 of 210 pipelines hit"));
    EXPECT_THAT(play("raven2", game).out, ContainsRegex("no warm-up.*210 of 210 pipelines hit"));

    EXPECT_THAT(on("sim:raven2", {"build", "demo.vkplan", "-o", "caches/raven2"}).out, HasSubstr("210 compiled"));
    EXPECT_THAT(vkbake({"bundle", "caches", "-o", "both.vkbundle", "--allow-simulated"}).err,
                HasSubstr("both are kept"));
    for (const std::string board : {"raven", "raven2"}) {
        EXPECT_THAT(play(board, {"spirv", "--caches", "both.vkbundle"}).out, HasSubstr("210 of 210 pipelines hit"));
        ASSERT_THAT(vkbake({"extract", "both.vkbundle", "-o", "raw", "--target", "sim:" + board, "--root", root}),
                    ExitsWith(0));
        EXPECT_TRUE(slurp(files_in(scratch / ("caches/" + board)).at(0)).ends_with(read("raw"))) << board;
    }
    EXPECT_THAT(vkbake({"extract", "both.vkbundle", "-o", "raw", "--entry", "raven2"}), ExitsWith(0));
}

TEST_F(NewestMesa, HasNoNullDeviceAndNoGpuIsTakenForIt) {
    const std::string gpu = root + "/usr/lib/x86_64-linux-gnu/libamdgpu_noop_drm_shim.so";
    const std::string beside_a_gpu = target_with({{"LD_PRELOAD", gpu}}, R"("driver": "radv-sim:navi21")");
    for (const std::string& target : {std::string("radv-sim:navi21"), beside_a_gpu}) {
        const Result result = on(target, {"devices"});
        EXPECT_THAT(result, ExitsWith(3));
        EXPECT_THAT(result.err, HasSubstr("Use sim:BOARD"));
    }
    EXPECT_THAT(on("sim:navi21", {"devices"}, {}, {{"AMD_FORCE_FAMILY", "navi21"}}).err,
                HasSubstr("AMD_FORCE_FAMILY=<family> has been removed"));
}

class SwiftShader : public DriverTest {};

TEST_F(SwiftShader, B1_StoresNothingThoughItsBlobsGrow) {
    const std::string target = target_with({}, R"("driver": "/usr/lib/chromium/vk_swiftshader_icd.json")");
    for (const char* shard : {"1/2", "2/2"}) {
        EXPECT_THAT(build(first_manifest, target, {"--shard", shard}), ExitsWith(0));
        EXPECT_EQ(report()["status"].text(), "stores-nothing");
    }
    EXPECT_THAT(vkbake({"merge", "out", "-o", "merged", "--plan", first_manifest, "--target", target}).out,
                HasSubstr(": stores-nothing"));
    EXPECT_THAT(build(first_manifest, target).out, HasSubstr(": stores-nothing"));
}

}  // namespace
}  // namespace vkbake::tests
