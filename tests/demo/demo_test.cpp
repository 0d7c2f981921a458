// The demo program with the plan library, and the header of names.
#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

class Demo : public DriverTest {
protected:
    void SetUp() override {
        DriverTest::SetUp();
        ASSERT_THAT(vkbake({"plan", demo_manifest, "-o", "demo.vkplan", "--spirv-out", "spirv", "--header", "names.h"}),
                    ExitsWith(0));
    }
};

TEST_F(Demo, DrawsThreeBallsAndTheirShadowsOnLavapipe) {
    const Variables validated =
        has_validation_layer() ? Variables{{"VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation"}} : Variables{};
    ASSERT_THAT(build("demo.vkplan", "lavapipe", {"--only", "blur"}), ExitsWith(0));
    ASSERT_THAT(vkbake({"bundle", "out", "-o", "demo.vkbundle", "--plan", "demo.vkplan"}), ExitsWith(0));
    const Result result =
        run({"vkbake-demo", "--caches", "demo.vkbundle", "--frame", "frame.ppm"}, on_lavapipe() + validated);
    ASSERT_THAT(result, ExitsWith(0));
    EXPECT_EQ(result.out, "not using demo.vkbundle: the bundle holds no cache\ndrew frame.ppm\n");

    const std::string header = "P6\n480 270\n255\n";
    const std::string image = read("frame.ppm");
    ASSERT_EQ(image.size(), header.size() + size_t{480} * 270 * 3);
    const auto at = [&](size_t x, size_t y) {
        const auto channel = [&](size_t index) -> int {
            return static_cast<uint8_t>(image[header.size() + 3 * (480 * y + x) + index]);
        };
        return std::array{channel(0), channel(1), channel(2)};
    };
    const auto leads = [](std::array<int, 3> color, size_t channel) {
        return color[channel] - std::max(color[(channel + 1) % 3], color[(channel + 2) % 3]);
    };
    EXPECT_GT(leads(at(105, 125), 0), 80) << "the red ball";
    EXPECT_GT(leads(at(230, 120), 1), 60) << "the green ball";
    EXPECT_GT(leads(at(240, 30), 2), 25) << "the sky";
    EXPECT_GT(at(240, 230)[0], at(290, 186)[0] + 50) << "the floor, in the sun and in a shadow";
    EXPECT_GT(at(240, 30)[2], at(2, 2)[2] + 10) << "the vignette";
}

TEST_F(Demo, OnADriverThatStoresNothingTheWarmUpStillRunsOnlyOnce) {
    const Arguments game = {"vkbake-demo", "--caches", "first.vkplan", "--save", "saves", "--warm-up"};
    ASSERT_THAT(vkbake({"plan", first_manifest, "-o", "first.vkplan"}), ExitsWith(0));
    EXPECT_THAT(run(game, on_lavapipe()).out, HasSubstr("warm-up: 7 compiled"));
    EXPECT_THAT(run(game, on_lavapipe()).out, HasSubstr("no warm-up: nothing is left"));
}

TEST_F(Demo, AWarmUpUnderAnAuditLeavesNoFalseHistory) {
    ASSERT_THAT(build(first_manifest), ExitsWith(0));
    ASSERT_THAT(vkbake({"plan", first_manifest, "-o", "first.vkplan"}), ExitsWith(0));
    const Arguments game = {"vkbake-demo", "--caches", "first.vkplan", "--save", "saves", "--warm-up"};
    Arguments audit = {"audit", first_manifest, "out", "--target", navi21, "--"};
    audit.insert(audit.end(), game.begin(), game.end());
    EXPECT_THAT(vkbake(audit).out, HasSubstr("warm-up: "));
    EXPECT_THAT(run(game, on_radv()).out, HasSubstr("warm-up: 7 compiled"));
}

TEST_F(Demo, ACaptureRecordsFirstUseAsPriority) {
    ASSERT_THAT(vkbake({"capture", "-o", "captured", "--target", navi21, "--", "vkbake-demo", "spirv"}), ExitsWith(0));
    std::map<int64_t, json::Value> by_priority;
    const json::Value manifest = read_json("captured/manifest.json");
    for (const json::Member& pipeline : manifest["pipelines"].members())
        by_priority[pipeline.value["priority"].negative()] = pipeline.value;
    EXPECT_THAT(by_priority, SizeIs(210));
    // The demo creates 32 materials, then a shadow caster, and its compute pipelines last.
    EXPECT_TRUE(by_priority[-32]["renderPass"].is_null());
    EXPECT_TRUE(by_priority[-33]["renderPass"].is_string());
    EXPECT_FALSE(by_priority[-210]["stages"]["compute"].is_null());
}

TEST_F(Demo, TheHeaderNamesEveryPipelineAndIsLeftAloneIfNoneChanged) {
    EXPECT_THAT(read("names.h"),
                HasSubstr("#define DEMO_PIPELINE_SHADOW \"shadow\"\n#define "
                          "DEMO_PIPELINE_SHADOW_ALPHA_TEST_0_SKINNED_0 \"shadow[alphaTest=0,skinned=0]\"\n"));
    EXPECT_THAT(read("names.h"), HasSubstr("#define DEMO_TAG_MENU \"menu\"\n"));
    EXPECT_EQ(occurrences(read("names.h"), "#define DEMO_PIPELINE_"), 215);
    const auto written = fs::last_write_time(scratch / "names.h");
    ASSERT_THAT(vkbake({"plan", demo_manifest, "-o", "demo.vkplan", "--header", "names.h"}), ExitsWith(0));
    EXPECT_EQ(fs::last_write_time(scratch / "names.h"), written);

    ASSERT_THAT(vkbake({"plan", demo_manifest, "--header", "alone.h"}), ExitsWith(0));
    EXPECT_EQ(read("alone.h"), read("names.h"));
    EXPECT_THAT(vkbake({"plan", demo_manifest}), ExitsWith(2));
}

TEST_F(Demo, OddNamesGiveAHeaderThatCompilesToTheSameBytes) {
    copy_folder(first_folder, "game");
    const std::string body = R"(: {"stages": {"compute": "blur"}, "layout": "blur"},)";
    edit("game/manifest.json", "\"pipelines\": {",
         R"("pipelines": {"a-b")" + body + R"("a b")" + body + R"("q\"\\\n??/é1")" + body);
    edit("game/manifest.json", "\"first\"", "\"2nd game\"");
    ASSERT_THAT(vkbake({"plan", "game/manifest.json", "-o", "p", "--header", "names.h"}), ExitsWith(0));
    EXPECT_EQ(occurrences(read("names.h"), "#define PLAN_2ND_GAME_PIPELINE_A_B_"), 2);
    write("main.c",
          "#include <stdio.h>\n#include \"names.h\"\nint main(void) { fputs(PLAN_2ND_GAME_PIPELINE_Q_1, stdout); "
          "return 0; }\n");
    ASSERT_THAT(run({"cc", "-std=c89", "-Wall", "-Werror", "main.c", "-o", "main"}), ExitsWith(0));
    EXPECT_EQ(run({"./main"}).out,
              "q\"\\\n?"
              "?/é1");
}

}  // namespace
}  // namespace vkbake::tests
