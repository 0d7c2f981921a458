// One manifest with a set-up for each kind of GPU.
#include <csignal>

#include "capture/capture_merger.hpp"
#include "runtime/plan/setup.hpp"
#include "tests/support/shipping.hpp"

namespace vkbake::tests {
namespace {

class Fleet : public ShippingTest {
protected:
    void capture_both() const {
        ASSERT_THAT(capture("robust create 1 5"), ExitsWith(0));
        const Result second = capture("create 4 7", "polaris10");
        EXPECT_THAT(second.out, HasSubstr("7 pipelines, 2 new (5 for radv-navi21, 4 for radv-polaris10)"));
        EXPECT_THAT(second.err, HasSubstr("play the same parts on each"));
        EXPECT_THAT(second.err, Not(HasSubstr("warning")));
    }

    Result audit(const std::string& steps, const std::string& family, Arguments options = {}) const {
        options.insert(options.begin(), {"audit", manifest, "out"});
        options.emplace_back("--");
        return vkbake(subject(steps, options), on_radv(family));
    }
};

TEST_F(Fleet, EachGpuBakesItsOwnPipelinesWithItsOwnSetup) {
    capture_both();
    ship({"navi21", "polaris10"});
    EXPECT_EQ(count("total"), 4);
    EXPECT_EQ(report()["setup"].text(), "radv-polaris10");
    EXPECT_THAT(report()["notes"].items(), IsEmpty());
    EXPECT_EQ(play("robust create 1 7").out, "5 hit\n");
    EXPECT_EQ(play("create 1 7", {}, "polaris10").out, "4 hit\n");
    EXPECT_THAT(audit("create 4 7", "polaris10").out,
                testing::AllOf(HasSubstr("4 of 4 hits"), Not(HasSubstr("never used"))));

    const std::string before = read(manifest);
    ASSERT_THAT(capture("robust create 1 5"), ExitsWith(0));
    EXPECT_EQ(read(manifest), before);
    ASSERT_THAT(vkbake({"schema", "-o", "schema.json"}), ExitsWith(0));
    EXPECT_THAT(run({"/usr/bin/python3", "-m", "jsonschema", "-i", manifest, "schema.json"}), ExitsWith(0));
}

TEST_F(Fleet, AnotherGpuGetsTheNearestInTheBuildAndInTheWarmUp) {
    capture_both();
    EXPECT_THAT(build(manifest, "sim:navi10").out,
                HasSubstr(R"(never captured, so it gets the nearest set-up, "radv-navi21")"));
    EXPECT_EQ(count("hits"), 5);

    ship();
    Child first = start(served("wait", {"--save", "saves"}), on_radv("polaris10"));
    ASSERT_TRUE(eventually([&] { return !files_in(scratch / "saves", ".vkwarm").empty(); }));
    first.signal(SIGKILL);
    first.wait();
    EXPECT_EQ(run(served("create 4 7 create 1 3", {"--save", "saves"}), on_radv("polaris10")).out, "4 hit\n0 hit\n");
}

TEST_F(Fleet, APipelineOfAnotherGpuIsAMissAndThenJoinsThisOne) {
    capture_both();
    ship({"navi21", "polaris10"});
    ASSERT_THAT(play("create 3 7", {"--record-misses", "uploads"}, "polaris10"), ExitsWith(0));
    EXPECT_THAT(vkbake({"import", "uploads", "-o", "captured"}).out, HasSubstr("0 new (5 for radv-navi21, 5 for"));
    EXPECT_THAT(audit("create 2 2", "polaris10", {"--update", "captured"}).out,
                HasSubstr("0 new (5 for radv-navi21, 6 for"));
}

TEST_F(Fleet, GpusWithTheSameSetupAreOneKindUnlessEachHasPipelinesOfItsOwn) {
    ASSERT_THAT(capture("create 1 4"), ExitsWith(0));
    ASSERT_THAT(capture("create 1 2", "polaris10"), ExitsWith(0));
    EXPECT_THAT(read_json(manifest)["device"]["gpus"].items(), SizeIs(2));
    EXPECT_THAT(read(manifest), Not(HasSubstr("devices")));
    ship();
    EXPECT_EQ(json::parse(vkbake({"inspect", "game.vkplan", "--json"}).out)["version"].natural(), 1);

    // The game changes, and so for both.
    EXPECT_THAT(capture("robust create 5 5").err, HasSubstr("the device has changed"));
    ship({"polaris10"});
    EXPECT_EQ(play("robust create 1 5", {}, "polaris10").out, "5 hit\n");
    EXPECT_THAT(capture("robust create 4 6", "vega10").out, HasSubstr("(5 for radv-navi21, 3 for radv-vega10)"));
}

TEST_F(Fleet, ADeviceThatNamesNoGpuStaysForAllOthers) {
    ASSERT_THAT(capture("robust create 1 3"), ExitsWith(0));
    json::Value root = read_json(manifest);
    root = merge(root, json::parse(R"({"device": {"gpus": null}})"));
    write(manifest, root.pretty());

    const Result second = capture("create 4 4", "polaris10");
    EXPECT_THAT(second.out, HasSubstr("(4 for default, 4 for radv-polaris10)"));
    EXPECT_THAT(second.err, HasSubstr("stays for every other GPU"));
    EXPECT_EQ(read_json(manifest)["device"], root["device"]);
    ship({"navi21", "polaris10"});
    EXPECT_EQ(play("robust create 1 3").out, "3 hit\n");
    EXPECT_EQ(play("create 1 4", {}, "polaris10").out, "4 hit\n");
}

TEST_F(Fleet, MistakesInDevicesAreErrors) {
    write("a.comp", "#version 450\nvoid main() {}");
    write("double.comp", "#version 450\nlayout(binding = 0) buffer B { double d; };\nvoid main() { d *= 2; }");
    const auto errors = [&](const std::string& devices, const std::string& pipeline) {
        write("m.json", R"({"shaders": {"a": "a.comp", "d": "double.comp"}, "devices": {)" + devices +
                            R"(}, "pipelines": {"p": {"layout": "auto", )" + pipeline + "}}}");
        return vkbake({"check", "m.json"}).err;
    };
    const std::string amd = R"("amd": {"gpus": {"vendorID": "0x1002"}, "features": {"shaderFloat64": true}})";
    const std::string both = amd + R"(, "arm": {"gpus": {"vendorID": "0x13b5"}})";
    const std::string plain = R"("stages": {"compute": "a"})";
    const std::string doubles = R"("stages": {"compute": "d"})";
    EXPECT_THAT(errors(both, doubles), Not(HasSubstr("error")));
    EXPECT_THAT(errors(both, doubles + R"(, "devices": "arm")"), HasSubstr(R"(list it under "devices.arm")"));
    EXPECT_THAT(errors(both, plain + R"(, "devices": ["amdd"])"), HasSubstr(R"(there is no device "amdd")"));
    EXPECT_THAT(errors(R"("x": {})", plain), HasSubstr(R"(say which "gpus")"));
    EXPECT_THAT(errors(R"("x": {"gpus": [{"name": "A"}]})", plain), HasSubstr(R"(needs a "vendorID")"));
    EXPECT_THAT(errors(amd + R"(, "twin": {"gpus": {"vendorID": 4098}})", plain), HasSubstr("lists the same GPU"));
}

TEST_F(Fleet, ShadersSuitTheOldestSetupInAnyOrderAndIncludedExtensionsAddUp) {
    write("a.comp", "#version 450\nvoid main() {}");
    write("more.json", R"({"devices": {"old": {"extensions": ["VK_KHR_multiview"]}}})");
    write("m.json", R"({"shaders": {"a": "a.comp"}, "pipelines": {"p": {"layout": "auto", "stages": {"compute": "a"}}},
        "devices": {"new": {"gpus": {"vendorID": 1}, "apiVersion": "1.3"},
                    "old": {"gpus": {"vendorID": 2}, "apiVersion": "1.1", "extensions": ["VK_KHR_maintenance1"]}}})");
    ASSERT_THAT(vkbake({"plan", "m.json", "--spirv-out", "."}), ExitsWith(0));
    EXPECT_EQ(read("a.spv").at(5), 3) << "the minor version of SPIR-V";

    ASSERT_THAT(vkbake({"plan", "m.json", "-o", "plan"}), ExitsWith(0));
    json::Value root = read_json("m.json");
    root.set("devices", json::Value::object({{"old", root["devices"]["old"]}, {"new", root["devices"]["new"]}}));
    write("other/m.json", merge(root, json::parse(R"({"shaders": {"a": "../a.comp"}})")).pretty());
    ASSERT_THAT(vkbake({"plan", "other/m.json", "-o", "other/plan"}), ExitsWith(0));
    EXPECT_EQ(read("other/plan"), read("plan"));

    edit("m.json", "{", R"({"include": "more.json", )");
    ASSERT_THAT(vkbake({"plan", "m.json", "-o", "plan"}), ExitsWith(0));
    EXPECT_EQ(json::parse(vkbake({"inspect", "plan", "--json"}).out)["devices"]["old"]["extensions"].compact(),
              R"(["VK_KHR_maintenance1", "VK_KHR_multiview"])");

    edit("m.json", R"("a.comp")", R"({"file": "a.comp", "targetEnv": "vulkan1.2"})");
    edit("m.json", R"("layout")", R"("devices": "old", "layout")");
    EXPECT_THAT(vkbake({"check", "m.json"}).err, HasSubstr(R"(the apiVersion of "devices.old" is 1.1)"));
}

TEST_F(Fleet, ABadNameIsRefusedBeforeTheProgramRuns) {
    EXPECT_THAT(vkbake({"capture", "-o", "captured", "--name", "a/b", "--", "touch", "ran"}), ExitsWith(2));
    EXPECT_FALSE(fs::exists(scratch / "ran"));
}

TEST_F(Fleet, EveryUpdateOfAManifestTakesTheCompilerThatWasNamed) {
    if (run({"glslc", "--version"}).code != 0) GTEST_SKIP() << "glslc is not installed";
    ASSERT_THAT(capture("create 1 2"), ExitsWith(0));
    write("captured/a.comp", "#version 450\nvoid main() {}");
    write(manifest,
          merge(read_json(manifest), json::parse(R"({"shaders": {"a": {"file": "a.comp", "compiler": "glslc"}},
        "pipelines": {"own": {"layout": "auto", "stages": {"compute": "a"}}}})"))
              .pretty());
    ship();
    ASSERT_THAT(play("create 4 4", {"--record-misses", "uploads"}), ExitsWith(0));
    write("sdk/bin/glslc", "#!/bin/sh\nexit 1\n");
    write("mine", "#!/bin/sh\nexec glslc \"$@\"\n");
    for (const char* file : {"sdk/bin/glslc", "mine"}) fs::permissions(scratch / file, fs::perms::owner_all);

    for (const Arguments& command :
         {subject("create 3 3", {"audit", manifest, "out", "--update", "captured", "--compiler", "glslc=mine", "--"}),
          Arguments{"import", "uploads", "-o", "captured", "--compiler", "glslc=mine"},
          subject("create 5 5", {"capture", "-o", "captured", "--compiler", "glslc=mine", "--"})}) {
        EXPECT_THAT(vkbake(command, on_radv() + Variables{{"VULKAN_SDK", scratch / "sdk"}}).out, HasSubstr("1 new"))
            << command.front();
    }
}

TEST(CaptureMerger, AMissInOneProcessOutweighsAHitOrNoVerdictInAnother) {
    constexpr VkFlags miss = VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT;
    constexpr VkFlags hit = miss | VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT;
    const std::string stored = slurp(VKBAKE_SOURCE_DIR "/tests/frozen/version1.vkplan");
    plan::Plan plan;
    plan::Draft objects;
    ASSERT_TRUE(plan.open(stored).ok() && plan::draft_from(plan, objects).ok());
    for (const std::vector<VkFlags>& verdicts : {std::vector<VkFlags>{0, miss, hit}, {hit, miss, 0}}) {
        capture::CaptureMerger merger;
        for (const VkFlags flags : verdicts) {
            merger.add("journal", {.pipelines = {{plan.pipeline(0).key, {}, VkPipelineCreationFeedback{flags, 0}}}},
                       objects);
        }
        EXPECT_EQ(merger.pipelines().at(0).feedback.value_or(VkPipelineCreationFeedback{}).flags, miss);
    }
}

TEST(ChoosingASetup, GoesByGpuAndThenByWhatTheDeviceHas) {
    const plan::Gpu navi{"Radeon (RADV NAVI21)", 0x1002, 0x73bf, 3, 25};
    std::vector<plan::Setup> setups = {
        {.features = {"a"}, .gpus = {{"Radeon (RADV POLARIS10)", 0x1002, 0x67df, 3, 25}}},
        {.features = {"a", "b"}, .gpus = {navi}},
        {.features = {"a", "b", "c"}, .gpus = {{"Arc", 0x8086, 1, 6, 25}}}};
    const auto chosen = [&](const plan::Gpu& gpu, plan::Names features) {
        const plan::SetupChoice choice = plan::choose_setup(setups, gpu, {.features = std::move(features)});
        return std::to_string(choice.index) + (choice.is_guess ? "?" : "");
    };
    const plan::Gpu newer{"Radeon (RADV NAVI31)", 0x1002, 0x744c, 3, 25};
    EXPECT_EQ(chosen(navi, {}), "1");
    EXPECT_EQ(chosen({"Another board (RADV NAVI21)", 0x1002, 0x73af, 3, 26}, {"a"}), "1");
    EXPECT_EQ(chosen({"Radeon (RADV OTHER)", 0x1002, 0x73bf, 3, 25}, {"a"}), "0?");
    EXPECT_EQ(chosen(newer, {"a", "b", "c"}), "1?");
    EXPECT_EQ(chosen({"GeForce", 0x10de, 1, 4, 1}, {"a", "b", "c"}), "2?");
    setups.emplace_back();
    EXPECT_EQ(chosen(newer, {"a", "b"}), "3?");
    setups.push_back({.gpus = {{.vendor_id = 0x1002}}});
    EXPECT_EQ(chosen(newer, {"a", "b"}), "4");
    setups.push_back({.gpus = {{"Radeon XT (RADV NAVI21)", 0x1002, 0x73bf, 3, 25}}});
    EXPECT_EQ(chosen(navi, {"a", "b"}), "1");
}

}  // namespace
}  // namespace vkbake::tests
