// "loading": "on-demand", from the manifest to the program, on a real driver.
#include "tests/support/shipping.hpp"

namespace vkbake::tests {
namespace {

class OnDemand : public ShippingTest {
protected:
    void ship_in_pieces(const std::string& steps = "create 1 100") const {
        ASSERT_THAT(capture(steps), ExitsWith(0));
        edit(manifest, R"("version": 1,)", R"("version": 1, "loading": "on-demand",)");
        ship();
    }

    json::Value inspect(const std::string& file) const { return json::parse(vkbake({"inspect", file, "--json"}).out); }
    Result again(const std::string& steps, const Variables& more = {}) const {
        return run(served(steps, {"--save", "saves"}), on_radv() + more);
    }

    Variables logged(const std::string& faults = "") const {
        fs::remove(scratch / "log");
        return with_faults(faults) + Variables{{"VKBAKE_FAULT_LOG", scratch / "log"}};
    }
    size_t loads() const { return occurrences(read("log"), "with-data"); }

    void damage_last_piece(const std::string& file) const {
        std::string bytes = read(file);
        bytes[bytes.size() - 100] ^= 1;
        write(file, bytes);
    }
};

TEST_F(OnDemand, ALaunchLoadsOnlyThePiecesThatItUses) {
    ship_in_pieces();
    const json::Value cache = inspect(output());
    EXPECT_EQ(std::tuple(cache["version"].natural(), cache["loading"].text()), std::tuple(2, "on-demand"));
    const uint64_t pieces = cache["pieces"].natural();
    EXPECT_THAT(pieces, testing::AllOf(testing::Ge(7), testing::Le(13)));

    EXPECT_EQ(again("create 7 7 create 7 7", logged()).out, "1 hit\n1 hit\n");
    EXPECT_EQ(loads(), 1);
    EXPECT_EQ(again("load none create 1 100 create 1 100 exit 0", logged()).out, "100 hit\n100 hit\n");
    EXPECT_EQ(loads(), pieces);
    EXPECT_THAT(files_in(scratch / "saves"), IsEmpty());
}

TEST_F(OnDemand, AWholeSaveIsLoadedOnlyForAPipelineThatNoPieceHas) {
    capture_and_ship("create 201 203");
    ASSERT_THAT(vkbake({"warm", "game.vkplan", "--save", "saves", "--target", navi21}), ExitsWith(0));
    fs::remove_all(scratch / "captured");
    ship_in_pieces();
    EXPECT_EQ(again("create 7 7", logged()).out, "1 hit\n");
    EXPECT_EQ(loads(), 1);
    EXPECT_EQ(again("create 201 203", logged()).out, "3 hit\n");
    EXPECT_EQ(occurrences(read("log"), "compiled\n"), 0);
}

TEST_F(OnDemand, AnEngineLoadsOnDemandThroughTheHooks) {
    ship_in_pieces();
    const auto engine = [&](const std::string& steps) { return run(subject(steps), on_radv() + logged()).out; };
    EXPECT_EQ(engine("on-demand game.vkbundle own 7 7"), "opened: success\n1 hit\n");
    EXPECT_EQ(loads(), 1);
    EXPECT_EQ(engine("on-demand out load none own 99 102 save own.bin"), "opened: success\n2 hit\n");
    EXPECT_EQ(engine("on-demand out own 99 102"), "opened: success\n4 hit\n");
    EXPECT_EQ(engine("load own.bin create 101 102 create 99 100"), "2 hit\n0 hit\n");
    EXPECT_EQ(inspect(files_in(scratch / "saves", ".vksave").at(0))["pieces"].natural(), 2);

    // Recording may start before or after.
    for (const char* steps : {"on-demand out record journal own 7 7", "record journal on-demand out own 7 7"}) {
        fs::remove_all(scratch / "journal");
        EXPECT_THAT(engine(steps), HasSubstr("1 hit"));
        EXPECT_EQ(inspect(files_in(scratch / "journal").at(0))["pipelines"].natural(), 1);
    }
}

TEST_F(OnDemand, StateThatTheDriverIgnoresStillHits) {
    ship_in_pieces();
    ASSERT_THAT(vkbake({"plan", manifest, "-o", "old.vkplan"}), ExitsWith(0));
    while (read(manifest).find(R"("layout": ")") != std::string::npos)
        edit(manifest, R"("layout": ")", R"("flags": "ALLOW_DERIVATIVES", "layout" : ")");
    ship();
    ASSERT_NE(inspect("old.vkplan")["planHash"].text(), inspect("game.vkplan")["planHash"].text());
    EXPECT_EQ(play("create 1 100").out, "100 hit\n");
}

TEST_F(OnDemand, ModuleIdentifiersHitInShippedAndSavedPieces) {
    ship_in_pieces();
    EXPECT_EQ(play("identifiers by-identifier 7 by-identifier 200 create 200 200").out,
              "result 0\nresult 1000297000\n0 hit\n");
    EXPECT_EQ(again("identifiers by-identifier 200").out, "result 0\n");
}

TEST_F(OnDemand, DamageCostsOnePieceAndTheToolsNameIt) {
    ship_in_pieces();
    damage_last_piece(output());
    const Result result = run(served("create 1 100", {"--stats", "--save", "saves"}, "out"), on_radv());
    EXPECT_THAT(std::stoi(result.out), testing::AllOf(testing::Ge(84), testing::Lt(100)));
    EXPECT_EQ(occurrences(result.err, "[payload-damaged]"), 1);

    const Result verified = vkbake({"verify", manifest, "out", "--target", navi21});
    EXPECT_THAT(verified, ExitsWith(1));
    EXPECT_THAT(verified.out, HasSubstr("its piece of the cache cannot be loaded [payload-damaged]"));
    EXPECT_THAT(vkbake({"inspect", output()}), ExitsWith(2));
    EXPECT_THAT(vkbake({"bundle", "out", "--allow-simulated", "-o", "b.vkbundle"}), ExitsWith(2));
}

TEST_F(OnDemand, APieceThatCrashesTheDriverTwiceIsSkipped) {
    ship_in_pieces();
    EXPECT_THAT(again("create 7 7", with_faults("crash-on-load")), Not(ExitsWith(0)));
    EXPECT_EQ(again("create 7 7").out, "1 hit\n") << "one ending may be a kill";
    for (int crash = 0; crash < 2; ++crash)
        EXPECT_THAT(again("create 7 7", with_faults("crash-on-load")), Not(ExitsWith(0)));
    EXPECT_THAT(std::stoi(again("create 1 100").out), testing::AllOf(testing::Ge(84), testing::Lt(100)));
}

TEST_F(OnDemand, AuditVerifyAndExtractWorkOnABundle) {
    ship_in_pieces();
    EXPECT_LT(inspect("game.vkbundle")["entries"].items()[0]["storedSize"].natural(), fs::file_size(output()) / 2);
    EXPECT_THAT(vkbake({"verify", manifest, "game.vkbundle", "--target", navi21, "--recompile"}).out,
                ContainsRegex("verified, 100 of 100 hits.*32 gave the same code"));
    const Result audited = vkbake(subject("create 1 101", {"audit", manifest, "game.vkbundle", "--"}), on_radv());
    EXPECT_THAT(audited.out, HasSubstr("100 of 101 hits"));
    ASSERT_THAT(vkbake({"extract", "game.vkbundle", "-o", "raw.bin"}), ExitsWith(0));
    EXPECT_EQ(run(subject("load raw.bin create 1 100"), on_radv()).out, "100 hit\n");

    // A bundle is as good an input as the caches.
    ASSERT_THAT(vkbake({"bundle", "game.vkbundle", "out", "--allow-simulated", "-o", "again.vkbundle"}), ExitsWith(0));
    EXPECT_EQ(read("again.vkbundle"), read("game.vkbundle"));
    const Result old = vkbake({"bundle", "out", "--allow-simulated", "--format-version", "1", "-o", "old.vkbundle"});
    EXPECT_THAT(old, ExitsWith(2));
    EXPECT_THAT(old.err, HasSubstr("loads on demand"));
}

TEST_F(OnDemand, ShardsAndEnvironmentsMergeIntoPieces) {
    // All the variants of one pair of shaders have one key, so they must end in one piece, from whichever shard.
    copy_folder(first_folder, ".");
    edit("manifest.json", R"("version": 1,)", R"("version": 1, "loading": "on-demand",)");
    write("many.json", R"({"include": "manifest.json", "shaders": {"plain": "quad.vert"},
        "pipelines": {"wide": {"stages": {"vertex": "plain"},
        "layout": "auto", "vertexInputState": "auto", "rendering": {},
        "rasterizationState": {"depthBiasEnable": true, "depthBiasConstantFactor": "${a}", "depthBiasSlopeFactor": "${b}"},
        "variants": {"a": [1, 2, 3, 4, 5, 6, 7, 8], "b": [1, 2, 3, 4, 5, 6]}}}})");
    for (const char* shard : {"1/3", "2/3", "3/3"})
        ASSERT_THAT(build("many.json", "sim:steam-deck", {"--shard", shard}), ExitsWith(0));
    const Result merged = vkbake({"merge", "out", "-o", "all", "--plan", "many.json", "--target", "sim:steam-deck"});
    EXPECT_THAT(merged.out, ContainsRegex("verified, 55 of 55 hits.*in gamescope: verified")) << merged;
    EXPECT_EQ(inspect(files_in(scratch / "all").at(0))["loading"].text(), "on-demand");

    ASSERT_THAT(vkbake({"build", first_manifest, "-o", "whole", "--target", "sim:steam-deck"}), ExitsWith(0));
    EXPECT_THAT(
        vkbake({"merge", "whole", "all", "-o", "mixed", "--plan", "many.json", "--target", "sim:steam-deck"}).out,
        ContainsRegex("verified, 55 of 55 hits.*loads the result whole"));
}

TEST_F(OnDemand, ADriverThatCannotMergeGetsAWholeCache) {
    ship_in_pieces("create 1 40");
    const Result result = build(manifest, target_with(on_radv() + with_faults("lossy-merge")));
    EXPECT_THAT(result.out, ContainsRegex("verified, 40 of 40 hits.*which a game loads whole"));
    EXPECT_EQ(inspect(output())["version"].natural(), 1);
    EXPECT_THAT(build(manifest, "lavapipe").out, HasSubstr("stores-nothing"));
}

TEST_F(OnDemand, WarmSavesPiecesOnlyForAPlanThatAsksForThem) {
    capture_and_ship("create 1 20");
    const auto warm_and_play = [&] {
        fs::remove_all(scratch / "saves");
        EXPECT_THAT(vkbake({"warm", "game.vkbundle", "--save", "saves", "--target", "sim:polaris10"}), ExitsWith(0));
        EXPECT_EQ(run(served("create 1 20", {"--save", "saves"}), on_radv("polaris10")).out, "20 hit\n");
        return inspect(files_in(scratch / "saves", ".vksave").at(0))["version"].natural();
    };
    EXPECT_EQ(warm_and_play(), 1);
    edit(manifest, R"("version": 1,)", R"("version": 1, "loading": "on-demand",)");
    ship();
    EXPECT_EQ(warm_and_play(), 2);
}

TEST_F(OnDemand, ACacheThatHitsNothingIsWarmedUpAtTheNextLaunch) {
    ship_in_pieces("create 1 12");
    const Variables other_keys = with_faults("secret-key") + Variables{{"VKBAKE_FAULT_KEY", "AMDGPU_GPU_ID"}};
    EXPECT_EQ(again("create 1 1", other_keys).out, "0 hit\n");
    const Child second = start(served("wait", {"--save", "saves"}), on_radv() + other_keys);
    EXPECT_TRUE(eventually([&] {
        const std::vector<fs::path> histories = files_in(scratch / "saves", ".vkwarm");
        return !histories.empty() && fs::file_size(histories.front()) == 48 + 12 * 8;
    }));
}

TEST_F(OnDemand, ALargeWholeCacheGetsAdviceAndIsKeptFromTheDriversOwn) {
    write("s.comp",
          "#version 450\nlayout(constant_id = 0) const int a = 0; layout(constant_id = 1) const int b = 0; void main() "
          "{}");
    std::string numbers = "0";
    for (int number = 1; number < 32; ++number) numbers += "," + std::to_string(number);
    write(
        manifest,
        R"({"version": 1, "application": {"apiVersion": "1.3", "applicationName": "game"}, "shaders": {"s": "../s.comp"},
        "pipelines": {"p": {"layout": "auto", "stages": {"compute": {"shader": "s", "constants": {"0": "${a}", "1": "${b}"}}},
        "variants": {"a": [)" +
            numbers + R"(], "b": [)" + numbers + "]}}}}");
    const std::string advice = R"(With "loading": "on-demand" in the manifest)";
    const Variables player = {{"MESA_SHADER_CACHE_DISABLE", "false"}, {"MESA_SHADER_CACHE_DIR", scratch / "mesa"}};
    EXPECT_THAT(build(manifest, navi21, {}, player).out, HasSubstr(advice));
    EXPECT_FALSE(fs::exists(scratch / "mesa")) << "copying a large cache into it can outlast the timeout";
    EXPECT_THAT(vkbake({"bundle", "out", "--allow-simulated", "-o", "game.vkbundle"}).err, HasSubstr(advice));

    const auto files_in_drivers_cache = [&](const std::string& saves, const Variables& more) {
        fs::remove_all(scratch / "mesa");
        EXPECT_THAT(run(served("create 1 1", {"--save", saves}), on_radv() + player + more), ExitsWith(0));
        uintmax_t size = 0;
        for (const fs::directory_entry& entry : fs::recursive_directory_iterator(scratch / "mesa"))
            size += entry.is_regular_file() && entry.path().filename() != "index" ? entry.file_size() : 0;
        return size;
    };
    const uintmax_t copied = files_in_drivers_cache("saves", {{"VKBAKE_SERVE_KEEP_DRIVER_CACHE", "1"}});
    EXPECT_LT(files_in_drivers_cache("saves", {}), copied / 10);
    EXPECT_GT(files_in_drivers_cache("s.comp/saves", {}), copied / 2) << "with nowhere to save, misses need that cache";
    EXPECT_THAT(run(subject("log-open out"), on_radv()).out, HasSubstr("create the device with disableInternalCache"));

    edit(manifest, R"("version": 1,)", R"("version": 1, "loading": "on-demand",)");
    EXPECT_THAT(build(manifest).out, Not(HasSubstr(advice)));
    edit(manifest, "on-demand", "lazy");
    EXPECT_THAT(vkbake({"check", manifest}).err, HasSubstr(R"(expected "whole" or "on-demand")"));
}

}  // namespace
}  // namespace vkbake::tests
