// Targets with several environments, of which the Steam Deck's Gaming Mode is built in.
#include "io/cache_file.hpp"
#include "tests/support/boards.hpp"

namespace vkbake::tests {
namespace {

const std::string deck = "sim:steam-deck";
const std::string vrs = "RADV_FORCE_VRS_CONFIG_FILE";

class Environments : public BoardTest {
protected:
    std::string target_file(const std::string& board, const std::string& environments) const {
        write("t.json", R"({"driver": ")" + board + R"(", "environments": )" + environments + "}");
        return "t.json";
    }

    Result bake(const std::string& target, Arguments more = {}, const Variables& variables = {}) const {
        more.insert(more.begin(), {"build", first_manifest, "-o", "out"});
        return on(target, more, {}, variables);
    }

    // For each environment, its name, status, hits and compiled pipelines.
    std::vector<std::string> verdicts() const {
        std::vector<std::string> all;
        for (const json::Value target = report(); const json::Value& each : target["environments"].items()) {
            all.push_back(each["name"].text() + " " + each["status"].text() + " " +
                          each["pipelines"]["hits"].compact() + " " + each["pipelines"]["compiled"].compact());
        }
        return all;
    }

    // As the session sets it, with none of vkbake's knowledge of that mode.
    Variables in_gaming_mode() const {
        write("rate", "1x1\n");
        return {{vrs, scratch / "rate"}};
    }

    void expect_hits_in_both_modes(const std::string& caches = "out") const {
        for (const Variables& mode : {Variables(), in_gaming_mode()}) {
            EXPECT_THAT(on(target_file(deck, "[{}]"), {"verify", first_manifest, caches}, {}, mode).out,
                        HasSubstr("verified, 7 of 7 hits"));
        }
    }
};

TEST_F(Environments, TheDeckGetsOneCacheForBothModesAndCompilesOnlyWhatDiffers) {
    EXPECT_THAT(bake(deck).out, HasSubstr("  in gamescope: verified, 7 of 7 hits, 4 compiled\n"));
    EXPECT_THAT(verdicts(), ElementsAre("plain verified 7 7", "gamescope verified 7 4"));
    EXPECT_THAT(report()["notes"].items(), IsEmpty());
    EXPECT_THAT(files_in(scratch / "out"), SizeIs(1));
    expect_hits_in_both_modes();

    EXPECT_THAT(bake(deck).out, ContainsRegex("7 reused; .* is up to date\n$"));
    EXPECT_THAT(verdicts(), ElementsAre("plain verified 7 0", "gamescope verified 7 0"));
    ASSERT_THAT(on(deck, {"verify", first_manifest, "out", "--recompile"}), ExitsWith(0));
    EXPECT_EQ(report()["recompiled"]["same"].natural(), 7);
}

TEST_F(Environments, SoDoesTheOledModelAndABuildThatIsStartedFromGamingMode) {
    ASSERT_THAT(bake(deck, {}, in_gaming_mode()), ExitsWith(0));
    expect_hits_in_both_modes();
    ASSERT_THAT(bake(deck, {}, with_faults("device-id=0x20a")), ExitsWith(0));
    EXPECT_EQ(report()["device"]["deviceID"].natural(), 0x1435);
    EXPECT_THAT(verdicts(), ElementsAre("plain verified 7 7", "gamescope verified 7 4"));
}

TEST_F(Environments, APlainBakeFailsInGamingModeAloneAndItsUnitsServeTheNextBuild) {
    ASSERT_THAT(bake(target_file(deck, "[{}]")), ExitsWith(0));
    EXPECT_THAT(verdicts(), ElementsAre("plain verified 7 7"));
    EXPECT_THAT(report()["notes"].items(), IsEmpty());

    const Result result = on(deck, {"verify", first_manifest, "out"});
    EXPECT_THAT(result, ExitsWith(1));
    EXPECT_THAT(result.out, ContainsRegex("missed: [^\n]*, in gamescope\n"));
    EXPECT_THAT(verdicts(), ElementsAre("plain verified 7 0", "gamescope failed 3 0"));
    EXPECT_THAT(vkbake({"report", "report.json"}).out, HasSubstr("it missed the cache in gamescope"));

    ASSERT_THAT(bake(deck), ExitsWith(0));
    EXPECT_THAT(verdicts(), ElementsAre("plain verified 7 0", "gamescope verified 7 4"));
    EXPECT_EQ(count("reused"), 3);
    expect_hits_in_both_modes();
}

TEST_F(Environments, ShardsMergeAndDamagedUnitsAreBuiltAgain) {
    ASSERT_THAT(bake(deck, {"--shard", "1/2"}), ExitsWith(0));
    for (const fs::path& file : files_in(scratch / "cache", ".vkwork")) {
        if (CacheFile(file).status().ok()) fs::resize_file(file, fs::file_size(file) - 1);
    }
    fs::remove_all(scratch / "out");
    for (const char* shard : {"1/2", "2/2"}) ASSERT_THAT(bake(deck, {"--shard", shard}), ExitsWith(0));
    EXPECT_THAT(on(deck, {"merge", "out", "-o", "whole", "--plan", first_manifest}).out,
                HasSubstr("in gamescope: verified, 7 of 7 hits"));
    expect_hits_in_both_modes("whole");
}

TEST_F(Environments, AnotherBoardWhoseKeysChangeGetsANote) {
    EXPECT_THAT(bake("sim:navi21").out, HasSubstr("would miss in Gaming Mode"));
    fs::remove(output());
    EXPECT_THAT(bake("sim:navi21").out, ContainsRegex("7 reused.*would miss in Gaming Mode"));
    EXPECT_THAT(bake(target_file("sim:navi21", R"([{}, "gamescope"])")).out, Not(HasSubstr("note:")));
    EXPECT_THAT(verdicts(), ElementsAre("plain verified 7 0", "gamescope verified 7 4"));
    for (const char* board : {"sim:navi31", "sim:intel-9a49"}) EXPECT_THAT(bake(board).out, Not(HasSubstr("note:")));
    EXPECT_THAT(bake("sim:navi21", {"--only", "blur"}).out, Not(HasSubstr("Gaming Mode")));
}

TEST_F(Environments, AnyVariablesMakeOneOnAnyDriver) {
    const std::string target =
        target_file("sim:nvidia-172", R"([{"KEY": "a"}, {"OTHER": 1, "KEY": "a"}, {"KEY": null}])");
    ASSERT_THAT(bake(target, {}, keyed_on("KEY")), ExitsWith(0));
    EXPECT_THAT(verdicts(), ElementsAre("KEY=a verified 7 7", "KEY=a OTHER=1 verified 7 0", "KEY=null verified 7 3"));
}

TEST_F(Environments, APipelineThatFailsInOneIsLeftOutOfTheCache) {
    const std::string target = target_file("sim:navi31", R"([{}, {"VKBAKE_FAULT": "crash=8"}])");
    EXPECT_THAT(bake(target, {}, with_faults("")), ExitsWith(1));
    EXPECT_THAT(record("blur[radius=8]")["reason"].text(), HasSubstr("crashed"));
    EXPECT_EQ(count("hits"), 6);
}

TEST_F(Environments, OneWithAnotherIdentityIsRefused) {
    const Result result = bake(target_file(deck, R"([{}, {"RADV_PERFTEST": "cswave32"}])"));
    EXPECT_THAT(result, ExitsWith(1));
    EXPECT_THAT(result.out, ContainsRegex("RADV_PERFTEST=cswave32.*another identity.*a target of its own"));
    EXPECT_THAT(files_in(scratch / "out"), IsEmpty());
}

TEST_F(Environments, BadListsAreRefused) {
    for (const auto& [list, message] : {std::pair(R"(["gaming"])", "unknown environment \"gaming\""),
                                        {"[]", "a target needs an environment"},
                                        {"[null]", "an environment is an object"},
                                        {R"([{"A=B": "1"}])", "not a variable's name"},
                                        {"[{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},{}]", "more than 16"}}) {
        const Result result = bake(target_file(deck, list));
        EXPECT_THAT(result, ExitsWith(2));
        EXPECT_THAT(result.err, HasSubstr(message));
    }
}

class AuditedVariables : public Environments {
protected:
    std::string audit(const Variables& variables, const std::string& caches = "out", const Arguments& more = {}) const {
        Arguments command = {"audit", "p/manifest.json", caches};
        command.insert(command.end(), more.begin(), more.end());
        return on(deck, command, program, variables).out;
    }

    Arguments program = {VKBAKE_BIN_DIR "/../tests/capture-subject", "count", "1"};
};

TEST_F(AuditedVariables, AMissNamesThemWithTheDriversOwnFirst) {
    const Variables keyed = keyed_on("A_KEY");
    ASSERT_THAT(on(deck, {"capture", "-o", "p"}, program), ExitsWith(0));
    ASSERT_THAT(on(deck, {"build", "p/manifest.json", "-o", "out"}, {},
                   keyed + Variables{{"A_KEY", "hunter2"}, {"RADV_OURS", "1"}}),
                ExitsWith(0));
    const Variables other = keyed + Variables{{"A_KEY", "2"}, {"RADV_THEIRS", "1"}} + in_gaming_mode();
    EXPECT_THAT(audit(other), HasSubstr("differ from the bake's: RADV_OURS (only the bake had it), RADV_THEIRS (only "
                                        "the program has it), A_KEY (the values differ)\n"));
    for (const fs::path& file : files_in(scratch.root())) EXPECT_EQ(slurp(file).find("hunter2"), std::string::npos);

    // On another machine, the cache itself still knows the drivers' own.
    ASSERT_THAT(vkbake({"bundle", "out", "-o", "b.vkbundle", "--allow-simulated"}), ExitsWith(0));
    EXPECT_THAT(audit(other, "b.vkbundle", {"--work", "elsewhere"}),
                HasSubstr("bake's: RADV_OURS (only the bake had it), RADV_THEIRS (only the program has it)\n"));
}

TEST_F(AuditedVariables, GamingModeIsNamedForAPlainBake) {
    plan_demo();
    program = {"vkbake-demo", "spirv"};
    const Arguments build = {"build", demo_manifest, "-o", "out"};
    const Arguments audit = {"audit", demo_manifest, "out", "--environment", "gamescope"};
    ASSERT_THAT(on(target_file(deck, "[{}]"), build), ExitsWith(0));
    EXPECT_THAT(on(deck, audit, program).out, HasSubstr("bake's: " + vrs + " (only the program has it)\n"));
    ASSERT_THAT(on(deck, build), ExitsWith(0));
    EXPECT_THAT(on(deck, audit, program).out, HasSubstr("verified, 210 of 210 hits"));
}

}  // namespace
}  // namespace vkbake::tests
