// A verdict that is true whichever signals a driver gives, and as a player runs.
#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

struct Lie {
    const char* faults;
    const char* compute;
    const char* graphics;
};

constexpr Lie lies[] = {
    {"", "pipeline-feedback", "pipeline-feedback"},
    {"hit-on-stages", "stage-feedback", "stage-feedback"},
    {"always-hit", "refusal-to-compile", "refusal-to-compile"},
    {"never-hit", "refusal-to-compile", "refusal-to-compile"},
    {"no-feedback", "refusal-to-compile", "refusal-to-compile"},
    {"mute-graphics", "pipeline-feedback", "refusal-to-compile"},
    {"always-hit,never-refuse", "cache-growth", "cache-growth"},
};

std::ostream& operator<<(std::ostream& stream, const Lie& lie) {
    return stream << lie.faults;
}

class Signals : public DriverTest {
protected:
    Result verify(const Variables& variables) const {
        return vkbake({"verify", first_manifest, "out", "--target", navi21, "--report", "report.json"}, variables);
    }

    // Its warm-up creates the manifest's pipelines.
    Result audit(const Variables& variables) const {
        EXPECT_THAT(vkbake({"plan", first_manifest, "-o", "first.vkplan"}), ExitsWith(0));
        return vkbake({"audit", first_manifest, "out", "--target", navi21, "--report", "report.json", "--",
                       "vkbake-demo", "--caches", "first.vkplan", "--warm-up"},
                      variables);
    }
};

class EachLie : public Signals, public testing::WithParamInterface<Lie> {};

TEST_P(EachLie, B5_TheFirstSignalThatPassesBothControlsDecides) {
    const Variables driver = with_faults(GetParam().faults);
    ASSERT_THAT(build(first_manifest, navi21, {"--only", "blur[radius=4]", "--only", "tint[fog=0*"}, driver),
                ExitsWith(0));
    EXPECT_EQ(report()["status"].text(), "verified");
    EXPECT_EQ(report()["signals"]["compute"].text(), GetParam().compute);
    EXPECT_EQ(report()["signals"]["graphics"].text(), GetParam().graphics);

    EXPECT_THAT(verify(driver), ExitsWith(1));
    EXPECT_EQ(std::pair(count("hits"), count("misses")), std::pair(3UL, 4UL));
    EXPECT_THAT(audit(driver), ExitsWith(1));
    EXPECT_EQ(std::pair(count("hits"), count("misses")), std::pair(3UL, 4UL));
    EXPECT_TRUE(report()["signals"]["graphics"].is_string());
}

TEST_P(EachLie, B5_APipelineThatTheDriverNeverKeepsIsAMiss) {
    EXPECT_THAT(build(first_manifest, navi21, {}, with_faults(GetParam().faults + std::string(",never-cache=8"))),
                ExitsWith(1));
    EXPECT_EQ(record("blur[radius=8]")["cache"].text(), "miss");
    EXPECT_EQ(count("hits"), 6);
}

INSTANTIATE_TEST_SUITE_P(Driver, EachLie, testing::ValuesIn(lies));

TEST_F(Signals, B5_ADriverWithNoHonestSignalIsUnverified) {
    const Variables driver = with_faults("always-hit,never-refuse,steady-size");
    ASSERT_THAT(build(first_manifest), ExitsWith(0));
    for (const Result& result : {verify(driver), audit(driver)}) {
        EXPECT_THAT(result, ExitsWith(0));
        EXPECT_THAT(result.out, HasSubstr(": unverified"));
    }
    EXPECT_THAT(verify(driver).out, HasSubstr("passed both controls for compute or graphics pipelines"));
    EXPECT_EQ(report()["signals"].compact(), R"({ "compute": null, "graphics": null })");
}

TEST_F(Signals, B5_FeedbackThatIsSilentAboutOnePipelineIsNoMiss) {
    EXPECT_THAT(build(first_manifest, navi21, {}, with_faults("mute=8")).out, HasSubstr("verified, 7 of 7 hits"));
}

TEST_F(Signals, B5_TheDriversOwnDiskCacheDoesNotPassForOurs) {
    const std::string target =
        target_with(on_radv() + with_faults("always-hit") + Variables{{"MESA_SHADER_CACHE_DISABLE", "false"}});
    ASSERT_THAT(vkbake({"build", first_manifest, "-o", "whole", "--target", target}), ExitsWith(0));
    ASSERT_THAT(build(first_manifest, target, {"--only", "blur[radius=4]"}), ExitsWith(0));
    EXPECT_THAT(vkbake({"verify", first_manifest, "out", "--target", target}).out, HasSubstr("failed, 1 of 7 hits"));
}

TEST_F(Signals, B15_NoSwitchOfAClosedDriverIsSet) {
    for (const char* variable : {"AMD_VK_USE_PIPELINE_CACHE", "__GL_SHADER_DISK_CACHE"}) {
        EXPECT_THAT(build(first_manifest, navi21, {}, keyed_on(variable)).out, HasSubstr("verified, 7 of 7 hits"));
        // With no layer, the keys are those of a player who has not set it.
        EXPECT_THAT(verify({}), ExitsWith(0));
        EXPECT_THAT(audit(keyed_on(variable)), ExitsWith(0));
    }
}

TEST_F(Signals, B15_ACacheThatHitsOnlyUnderOurVariablesIsNotPublished) {
    for (const std::string variable :
         {"MESA_SHADER_CACHE_DISABLE", "VK_LOADER_LAYERS_DISABLE", "NODEVICE_SELECT", "GLIBC_TUNABLES"}) {
        fs::remove_all(scratch / "out");
        const Result result = build(first_manifest, navi21, {}, keyed_on(variable));
        EXPECT_THAT(result, ExitsWith(1));
        const std::string remedy = R"("environment": {")" + variable + R"(": null})";
        EXPECT_THAT(result.out, HasSubstr(remedy));
        EXPECT_THAT(files_in(scratch / "out"), IsEmpty());

        write("remedy.json", R"({"driver": "sim:navi21", )" + remedy + "}");
        EXPECT_THAT(build(first_manifest, "remedy.json", {}, keyed_on(variable)), ExitsWith(0));
        EXPECT_THAT(verify({}).out, HasSubstr("verified, 7 of 7 hits"));
    }
}

TEST_F(Signals, B4_AnImplicitLayerOfThisMachineIsNamedAndFailsNothing) {
    write("data/vulkan/implicit_layer.d/fault.json", slurp(VKBAKE_FAULT_LAYER_DIR "/fault_layer.json"));
    const Result result =
        build(first_manifest, navi21, {}, {{"XDG_DATA_HOME", scratch / "data"}, {"VKBAKE_FAULT", "uuid=255"}});
    EXPECT_THAT(result.out, ContainsRegex("verified, 7 of 7 hits.*implicit layer: VK_LAYER_VKBAKE_fault"));
}

TEST_F(Signals, B13_AmdsOwnDriversAreSaidToFitOneMachine) {
    for (const auto& [driver, is_amds] : {std::pair("driver-id=1", true), {"driver-id=2", true}, {"", false}}) {
        ASSERT_THAT(build(first_manifest, navi21, {}, with_faults(driver)), ExitsWith(0));
        const std::string said = vkbake({"devices", "--target", navi21}, with_faults(driver)).out +
                                 vkbake({"bundle", "out", "-o", "game.vkbundle", "--allow-simulated"}).err;
        EXPECT_EQ(occurrences(said, "pipelineCacheUUID per machine"), is_amds ? 2 : 0) << said;
    }
}

}  // namespace
}  // namespace vkbake::tests
