// The work store, shards and merging.
#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

class Incremental : public DriverTest {
protected:
    void SetUp() override {
        DriverTest::SetUp();
        if (IsSkipped()) return;
        copy_folder(first_folder, ".");
        write("fog.glsl", "const float DENSITY = 4.0;\n");
        edit("tint.frag", "void main", "#if FOG\n#include \"fog.glsl\"\n#endif\nvoid main");
        edit("tint.frag", "-4.0", "-DENSITY");
        ASSERT_THAT(rebuild(), HasSubstr("blur[radius=4]: the work store has no earlier build"));
    }

    // Gives the explanations.
    std::string rebuild(const Variables& variables = {}, const std::string& target = navi21) const {
        const Result result = build("manifest.json", target, {"--explain", "--work", "work"}, variables);
        EXPECT_THAT(result, ExitsWith(0));
        EXPECT_EQ(report()["status"].text(), "verified");
        return result.err;
    }
};

TEST_F(Incremental, B11_WithNothingChangedThereIsOneLineAndNoWrite) {
    const auto written = fs::last_write_time(output());
    const Result result = build("manifest.json", navi21, {"--explain", "--work", "work"});
    EXPECT_EQ(result.out + result.err,
              "sim:navi21: verified, 7 of 7 hits, 7 reused; " + report()["file"].text() + " is up to date\n");
    EXPECT_EQ(fs::last_write_time(output()), written);
}

TEST_F(Incremental, ALostOrDamagedOutputIsMadeAgainFromTheStore) {
    const std::string good = slurp(output());
    write(output(), good.substr(0, good.size() - 1) + "?");
    rebuild();
    EXPECT_EQ(count("reused"), 7);
    EXPECT_THAT(vkbake({"inspect", output()}), ExitsWith(0));
}

TEST_F(Incremental, AnIncludedFileRebuildsOnlyItsUsers) {
    write("fog.glsl", "const float DENSITY = 5.0;\n");
    const std::string why = rebuild();
    EXPECT_THAT(why, HasSubstr("explain: shader tint[fog=1]: fog.glsl changed\n[1/1] compiling shaders"));
    EXPECT_THAT(why, HasSubstr("tint[fog=1,format=B8G8R8A8_SRGB]: a shader changed"));
    EXPECT_EQ(count("compiled"), 2);
}

TEST_F(Incremental, ACommentRebuildsNoPipeline) {
    write("fog.glsl", read("fog.glsl") + "// denser looks worse\n");
    rebuild();
    EXPECT_EQ(count("compiled"), 0);
}

TEST_F(Incremental, ADefineRebuildsItsShaderAndStateRebuildsItsUnit) {
    edit("manifest.json", R"("file": "blur.comp")", R"("file": "blur.comp", "defines": { "centre": "middle" })");
    EXPECT_THAT(rebuild(), HasSubstr("shader blur: the work store does not have it with these defines"));
    EXPECT_EQ(count("compiled"), 3);
    edit("manifest.json", "BACK", "FRONT");
    EXPECT_THAT(rebuild(), HasSubstr(": its state changed"));
    EXPECT_EQ(count("compiled"), 4);
}

TEST_F(Incremental, TheDeviceTheDriverAndItsVariablesRebuildEverything) {
    edit("manifest.json", R"("dynamicRendering")", R"("robustBufferAccess": true, "dynamicRendering")");
    EXPECT_THAT(rebuild(), HasSubstr(": the device's features changed"));
    EXPECT_EQ(count("compiled"), 7);
    EXPECT_THAT(rebuild({{"RADV_DEBUG", "shaderstats"}}), HasSubstr(": the variable RADV_DEBUG changed"));
    EXPECT_EQ(count("compiled"), 7);
    rebuild({{"UNRELATED", "1"}});
    EXPECT_EQ(count("compiled"), 0);

    rebuild({}, target_with(on_radv() + with_faults("")));
    EXPECT_THAT(rebuild({}, target_with(on_radv() + with_faults("driver-version=1"))), HasSubstr(": the driver and "));
}

TEST_F(Incremental, ARemovedPipelineLeavesNoEntry) {
    edit("manifest.json", "[4, 8, 16]", "[4]");
    rebuild();
    const auto size = fs::file_size(output());
    fs::remove_all(scratch / "work");
    fs::remove_all(scratch / "out");
    rebuild();
    EXPECT_EQ(fs::file_size(output()), size);
}

TEST_F(Incremental, DamagedEntriesAreRebuilt) {
    for (const fs::path& entry : files_in(scratch / "work", ".vkwork")) {
        std::string bytes = slurp(entry);
        ++bytes[bytes.size() - 20];
        spill(entry, bytes);
    }
    fs::remove(output());
    EXPECT_THAT(rebuild(), HasSubstr("its unit in the work store is damaged"));
    EXPECT_EQ(count("compiled"), 7);
}

TEST_F(Incremental, AStoreWorksAfterBeingMovedAndWhileShared) {
    fs::rename(scratch / "work", scratch / "restored");
    edit("manifest.json", "[4, 8, 16]", "[1, 2, 3, 5, 6, 7]");
    const auto command = [&](const char* out) {
        return Arguments{"vkbake", "build", "manifest.json", "-o", out, "--target", navi21, "--work", "restored"};
    };
    Child builds[] = {start(command("a")), start(command("b")), start(command("b"))};
    for (Child& each : builds)
        EXPECT_THAT(each.wait().out, ContainsRegex("verified, 10 of 10 hits, (6 compiled, 4|10) reused"));
}

TEST_F(Incremental, TheSizeCapDropsTheOldestEntries) {
    const fs::path old = scratch / "work/entries/0/0000000000000000.vkwork";
    spill(old, std::string(2'000'000, 'x'));
    fs::last_write_time(old, fs::last_write_time(old) - std::chrono::hours(1));
    write("work/entries/total", "2100000");
    ASSERT_THAT(build("manifest.json", navi21, {"--work", "work", "--work-limit", "1"}), ExitsWith(0));
    EXPECT_FALSE(fs::exists(old));
    rebuild();
    EXPECT_EQ(count("reused"), 7);
}

TEST_F(Incremental, ACommandWithNoLimitKeepsToTheBuildsLimit) {
    const fs::path large = scratch / "cache/vkbake/entries/0/0000000000000000.vkwork";
    const auto survives = [&](const Arguments& command) {
        spill(large, "");
        fs::resize_file(large, 11'000'000'000);  // Sparse.
        fs::last_write_time(large, fs::last_write_time(large) - std::chrono::hours(1));
        write("cache/vkbake/entries/total", "11000000000");
        EXPECT_THAT(vkbake(command), ExitsWith(0));
        return fs::exists(large);
    };
    EXPECT_TRUE(survives({"check", "manifest.json"})) << "only a higher limit can have left a store this large";
    EXPECT_TRUE(survives({"build", "manifest.json", "-o", "out", "--target", navi21, "--work-limit", "12000"}));
    EXPECT_TRUE(survives({"bundle", "out", "-o", "b.vkbundle", "--plan", "manifest.json", "--allow-simulated"}));
    EXPECT_TRUE(survives({"check", "manifest.json"}));
    EXPECT_FALSE(survives({"check", "manifest.json", "--work-limit", "10500"}));
    EXPECT_FALSE(survives({"check", "manifest.json"}));
}

TEST_F(Incremental, IdenticalPipelinesCompileOnce) {
    edit("manifest.json", "[4, 8, 16]", R"([5], "quality": ["low", "high"])");
    rebuild();
    EXPECT_EQ(count("compiled"), 1);
    EXPECT_EQ(record("blur[quality=low,radius=5]")["sameAs"].text(), "blur[quality=high,radius=5]");
    EXPECT_EQ(count("hits"), 6);
}

class Shards : public DriverTest {
protected:
    void build_shards(int total, const std::string& target = navi21) {
        for (int index = 1; index <= total; ++index) {
            ASSERT_THAT(build(first_manifest, target, {"--shard", std::to_string(index) + "/" + std::to_string(total)}),
                        ExitsWith(0));
            built += count("total");
        }
    }

    uint64_t built = 0;
};

TEST_F(Shards, MergeIntoAFileThatHitsEverything) {
    // More shards than units, so that one is empty.
    build_shards(4);
    EXPECT_EQ(built, 7);
    EXPECT_THAT(vkbake({"which", "out", "--target", navi21}).out, HasSubstr("it is partial"));
    EXPECT_THAT(vkbake({"merge", "out", "-o", "merged", "--target", navi21}).out, HasSubstr("unverified"));
    EXPECT_THAT(vkbake({"verify", first_manifest, "merged", "--target", navi21}).out,
                HasSubstr("verified, 7 of 7 hits"));
    EXPECT_THAT(vkbake({"merge", "out", "-o", "merged", "--target", navi21, "--plan", first_manifest}).out,
                HasSubstr("verified, 7 of 7 hits"));
    EXPECT_THAT(files_in(scratch / "merged").at(0).filename().string(), testing::StartsWith("first-1002-"));
}

TEST_F(Shards, MergeRefusesAGapAnotherIdentityAndAnotherDevice) {
    build_shards(2);
    const Result gap = vkbake({"merge", output(), "-o", "merged", "--target", navi21});
    EXPECT_THAT(gap, ExitsWith(2));
    EXPECT_THAT(gap.err, HasSubstr("shard 2/2"));
    EXPECT_THAT(vkbake({"merge", "out", "-o", "merged", "--target", "sim:navi10"}), ExitsWith(3));

    build_shards(1, "sim:navi10");
    const Result mixed = vkbake({"merge", "out", "-o", "merged", "--target", navi21});
    EXPECT_THAT(mixed, ExitsWith(2));
    EXPECT_THAT(mixed.err, HasSubstr("deviceID"));
    EXPECT_THAT(files_in(scratch / "merged"), IsEmpty());
}

TEST_F(Shards, PartialFilesThatCoverThePlanMergeIntoAWholeOne) {
    for (const char* part : {"blur", "tint"})
        ASSERT_THAT(vkbake({"build", first_manifest, "-o", part, "--only", part, "--target", navi21}), ExitsWith(0));
    EXPECT_THAT(vkbake({"merge", "blur", "tint", "-o", "out", "--target", navi21}).out, HasSubstr("partial"));
    EXPECT_THAT(vkbake({"merge", "blur", "tint", "-o", "out", "--target", navi21, "--plan", first_manifest}).out,
                Not(HasSubstr("partial")));
}

TEST_F(Shards, UnrelatedCachesOfOneIdentityMergeToo) {
    const std::string other = first_folder + "/../every_state/manifest.json";
    ASSERT_THAT(build(first_manifest), ExitsWith(0));
    ASSERT_THAT(build(other), ExitsWith(0));
    ASSERT_THAT(vkbake({"merge", "out", "-o", "merged", "--name", "both", "--target", navi21}), ExitsWith(0));
    for (const std::string& manifest : {first_manifest, other}) {
        EXPECT_THAT(vkbake({"verify", manifest, "merged", "--target", navi21}).out, HasSubstr(": verified"));
    }
}

}  // namespace
}  // namespace vkbake::tests
