// `vkbake probe`. tests/platforms/vendors_test.cpp has the other vendors.
#include "runners/built_in/built_in_plan.hpp"
#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

class Probe : public DriverTest {
protected:
    json::Value probe(const std::string& target, const Variables& variables = {}, Arguments more = {}) const {
        more.insert(more.begin(), {"probe", "--target", target, "--json"});
        const Result result = vkbake(more, variables);
        EXPECT_THAT(result, ExitsWith(0));
        return json::parse(result.out)["devices"].items().front();
    }
};

TEST_F(Probe, SaysWhatIsTrueOfRadv) {
    const json::Value found = probe(navi21);
    EXPECT_EQ(found["status"].text(), "verified");
    EXPECT_EQ(found["signals"]["compute"].items().front().text(), "pipeline-feedback");
    EXPECT_TRUE(found["cachesMerge"].boolean() && found["keepsCachesApart"].boolean());
    EXPECT_TRUE(found["ownCache"]["outlivesProcess"].boolean() && found["ownCache"]["fillsOurs"].boolean());
    EXPECT_FALSE(found["ownCache"]["reachesWorkers"].boolean());
    EXPECT_EQ(found["variablesInKeys"].compact(), R"(["RADV_FORCE_VRS_CONFIG_FILE"])");
    EXPECT_EQ(probe("sim:navi10")["variablesInKeys"].compact(), "[]") << "RDNA 1 has no variable rate shading";
    EXPECT_TRUE(fs::is_empty(scratch / "tmp"));

    write("vrs", "1x1");
    EXPECT_THAT(
        run({"vkbake-runner", "probe", "--target", "sim:steam-deck"}, {{"RADV_FORCE_VRS_CONFIG_FILE", scratch / "vrs"}})
            .out,
        ContainsRegex("8 pipelines take .*these change its keys: RADV_FORCE_VRS_CONFIG_FILE\\."));
}

TEST_F(Probe, BakingDoesNotHelpOnLavapipe) {
    const json::Value found = probe("lavapipe");
    EXPECT_EQ(found["status"].text(), "stores-nothing");
    EXPECT_FALSE(found["bakingHelps"].boolean());
    EXPECT_THAT(vkbake({"probe", "--target", "lavapipe"}).out,
                HasSubstr("Baking does not help: this driver keeps no code"));
}

TEST_F(Probe, FindsEachFault) {
    EXPECT_FALSE(probe(navi21, with_faults("lossy-merge"))["cachesMerge"].boolean());
    for (const char* fault : {"repeats", "process-blob"})
        EXPECT_FALSE(probe(navi21, with_faults(fault))["keepsCachesApart"].boolean()) << fault;
    EXPECT_EQ(probe(navi21, with_faults("always-hit"))["signals"]["graphics"].compact(),
              R"(["refusal-to-compile", "cache-growth"])");
    EXPECT_THAT(probe(navi21, keyed_on("SteamDeck"))["variablesInKeys"].compact(), HasSubstr("\"SteamDeck\""));

    const json::Value shared = probe(navi21, with_own_cache("own-cache"))["ownCache"];
    EXPECT_TRUE(!shared["fillsOurs"].boolean() && shared["reachesWorkers"].boolean());
    const json::Value moved = probe(navi21, with_own_cache("own-cache", "__GL_SHADER_DISK_CACHE_PATH"))["ownCache"];
    EXPECT_TRUE(!moved["fillsOurs"].boolean() && !moved["reachesWorkers"].boolean());
}

TEST_F(Probe, ADriverThatFailsIsReportedAndTheOthersAreStillProbed) {
    const std::string broken = target_with(on_radv() + with_faults("crash-on-load"));
    const Result result = vkbake({"probe", "--target", broken, "--target", "lavapipe"});
    EXPECT_THAT(result, ExitsWith(1));
    EXPECT_THAT(result.err, HasSubstr("could not load the cache"));
    EXPECT_THAT(result.out, HasSubstr("lavapipe: "));
}

TEST_F(Probe, B13_ComparingTellsWhetherCachesMove) {
    probe(navi21, with_faults(""), {"--save", "first.json"});
    EXPECT_TRUE(probe(navi21, {}, {"--compare", "first.json"})["comparison"]["cachesMove"].boolean());
    const std::pair<Variables, const char*> others[] = {
        {with_faults("uuid=1"), "do not move here: its pipelineCacheUUID is"},
        {keyed_on("tweak") + Variables{{"tweak", "1"}}, "4 pipelines missed"}};
    for (const auto& [machine, sentence] : others) {
        const Result result = vkbake({"probe", "--target", navi21, "--compare", "first.json"}, machine);
        EXPECT_THAT(result, ExitsWith(1));
        EXPECT_THAT(result.out, HasSubstr(sentence));
    }
}

TEST_F(Probe, AFileOfTheFirstVersionStillCompares) {
    const std::string saved = source_folder + "/tests/frozen/version1.probe.json";
    const json::Value first = json::parse(slurp(saved))["caches"].items().front()["device"];
    const Result result = vkbake({"probe", "--target", "sim:navi10", "--compare", saved, "--json"});
    const json::Value here = json::parse(result.out)["devices"].items().front();
    EXPECT_EQ(here["comparison"]["cachesMove"].boolean(), here["device"] == first) << result;
}

TEST_F(Probe, ItsBuiltInPipelinesAreValid) {
    if (!has_validation_layer()) GTEST_SKIP() << "the validation layer is not installed";
    write("built-in.vkplan", runners::BuiltInPlan{.octaves = 24}.bytes());
    EXPECT_THAT(vkbake({"check", "built-in.vkplan"}), ExitsWith(0));
    EXPECT_THAT(build("built-in.vkplan", "lavapipe", {"--validate"}).out, HasSubstr("stores-nothing, 2 compiled"));
}

TEST_F(Probe, AFileThatIsNoSavedProbeIsRefused) {
    probe(navi21, {}, {"--save", "damaged.json"});
    edit("damaged.json", R"("cache": "56)", R"("cache": "57)");
    write("other.json", R"({"devices": []})");
    write("newer.json", R"({"version": 2})");
    for (const auto& [file, message] : {std::pair("damaged.json", "the saved probe is damaged"),
                                        {"other.json", "is not a file from"},
                                        {"newer.json", "a newer vkbake"},
                                        {"none.json", "none.json"}}) {
        const Result result = vkbake({"probe", "--target", navi21, "--compare", file});
        EXPECT_THAT(result, ExitsWith(2));
        EXPECT_THAT(result.err, HasSubstr(message));
    }
    EXPECT_THAT(vkbake({"probe", "--target", navi21, "--compare", "damaged.json", "--save", "damaged.json"}),
                ExitsWith(2));
}

}  // namespace
}  // namespace vkbake::tests
