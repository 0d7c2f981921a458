// sim:BOARD, roots, and telling a real board's code from the null device's.
#include "tests/support/boards.hpp"
#include "runners/supervisor/blob_entries.hpp"

namespace vkbake::tests {
namespace {

class Boards : public BoardTest {
protected:
    const std::string libraries = root + "/usr/lib/x86_64-linux-gnu";
    const std::string radv = root + "/usr/share/vulkan/icd.d/radeon_icd.json";

    json::Value device(const Arguments& options, const Variables& variables = {}) const {
        Arguments command = {"devices", "--json"};
        command.insert(command.end(), options.begin(), options.end());
        const Result result = vkbake(command, variables);
        EXPECT_THAT(result, ExitsWith(0));
        return result.code == 0 ? json::parse(result.out)["devices"].items().front() : json::Value();
    }

    // The same files, as another system lays them out: in usr/lib, with absolute links and an absolute library_path.
    void make_image(const std::string& name) const {
        fs::create_directories(scratch / (name + "/usr/lib"));
        ASSERT_THAT(run({"sh", "-c", R"(cp -al "$0"/*.so* "$1" 2>/dev/null || cp -a "$0"/*.so* "$1")", libraries,
                         name + "/usr/lib"}),
                    ExitsWith(0));
        fs::create_directory_symlink("/usr/lib", scratch / (name + "/lib64"));
        write(name + "/usr/share/vulkan/icd.d/radeon_icd.x86_64.json",
              R"({"file_format_version": "1.0.0",
                  "ICD": {"api_version": "1.4.305", "library_path": "/lib64/libvulkan_radeon.so"}})");
    }
};

TEST_F(Boards, EachVendorHasItsOwnIdentityAndIsSimulated) {
    for (const auto& [board, vendor, id] : {std::tuple("sim:steam-deck", 0x1002, 0x163f),
                                            {"sim:VanGogh", 0x1002, 0x163f},
                                            {"sim:intel-9a49", 0x8086, 0x9a49},
                                            {"sim:nvidia-172", 0x10de, 0x1004}}) {
        ASSERT_THAT(on(board, {"build", first_manifest, "-o", "out"}, {}, {{"RADV_FORCE_FAMILY", "navi10"}}),
                    ExitsWith(0));
        EXPECT_EQ(report()["flags"].compact(), R"(["simulated", "verified"])");
        EXPECT_EQ(report()["device"]["vendorID"].natural(), vendor);
        EXPECT_EQ(report()["device"]["deviceID"].natural(), id);
    }
}

TEST_F(Boards, TheListSaysWhichRunHere) {
    const Result list = vkbake({"devices", "--sim", "--root", root});
    EXPECT_THAT(list, ExitsWith(0));
    EXPECT_THAT(list.out, ContainsRegex("sim:steam-deck[^\n]*runs here: 1002:163f"));
    EXPECT_THAT(list.out, ContainsRegex("sim:gfx1201[^\n]*not here"));
    EXPECT_THAT(list.out, ContainsRegex("sim:mali-g610[^\n]*not here: PanVK is not in [^\n]*arm64"));
    const json::Value boards = json::parse(vkbake({"devices", "--sim", "--json"}, {{"VKBAKE_SIM_ROOT", root}}).out);
    EXPECT_TRUE(boards["boards"].items().front()["available"].boolean());
}

TEST_F(Boards, WhatIsMissingIsNamed) {
    fs::create_directories(scratch / "empty");
    write("half/usr/share/vulkan/icd.d/radeon_icd.json", slurp(radv));
    write("bad.json", R"({"driver": "sim:intel-xe"})");
    write("away.json", R"({"driver": "sim:vangogh", "root": "away"})");
    const std::tuple<Arguments, int, const char*> cases[] = {
        {{"sim:"}, 2, "unknown board"},
        {{"sim:steamdeck!"}, 2, "did you mean \"steam-deck\"?"},
        {{"bad.json"}, 2, "bad.json:1:12: error: driver: unknown board"},
        {{"sim:vangogh", "--root", "away"}, 2, "away is not a folder"},
        {{"away.json"}, 3, "away is not a folder"},
        {{"sim:vangogh", "--root", "empty"}, 3, "mesa-vulkan-drivers"},
        {{"sim:vangogh", "--root", "half"}, 3, "names \"libvulkan_radeon.so\", which is not in"},
        {{"sim:vangog", "--root", root}, 3, "Failed to find amdgpu GPU named \"vangog\""},
        {{"sim:vangog", "--root", root}, 3, "did you mean \"vangogh\"?"},
    };
    for (auto [arguments, code, message] : cases) {
        arguments.insert(arguments.begin(), {"devices", "--target"});
        const Result result = vkbake(arguments);
        EXPECT_THAT(result, ExitsWith(code));
        EXPECT_THAT(result.err, HasSubstr(message));
    }
}

TEST_F(Boards, AnImageGivesItsOwnDriverAndConfiguration) {
    make_image("deck os");
    write("target/deck.json", R"({"driver": "sim:steam-deck", "root": "../deck os"})");
    const json::Value plain = device({"--target", "target/deck.json"});
    EXPECT_EQ(plain["pipelineCacheUUID"], device({"--target", "sim:vangogh", "--root", root})["pipelineCacheUUID"]);

    ASSERT_THAT(build(first_manifest, "target/deck.json"), ExitsWith(0));
    const std::string setting = R"(<driconf><device><application name="all">
        <option name="radv_invariant_geom" value="true"/></application></device></driconf>)";
    for (const char* file : {"deck os/usr/share/drirc.d/50-deck.conf", "deck os/etc/drirc"}) {
        write(file, setting);
        EXPECT_THAT(vkbake({"verify", first_manifest, "out", "--target", "target/deck.json"}), ExitsWith(1)) << file;
        EXPECT_THAT(vkbake({"build", first_manifest, "-o", "other", "--target", "target/deck.json"}), ExitsWith(0));
        EXPECT_THAT(vkbake({"build", first_manifest, "-o", "other", "--target", "target/deck.json"}).err, IsEmpty());
        fs::remove(scratch / file);
    }
}

TEST_F(Boards, AnImagesAbsoluteLinksDoNotLeadToThisMachinesFiles) {
    make_image("image");
    write("image/usr/share/vulkan/icd.d/radeon_icd.x86_64.json", slurp(radv));
    write("image/usr/share/drirc.d/deck.conf", R"(<driconf><device><application name="all">
        <option name="radv_invariant_geom" value="true"/></application></device></driconf>)");
    const Arguments options = {"--target", "sim:vangogh", "--root", "image"};
    const json::Value unlinked = device(options);
    fs::create_directories(scratch / "image/opt");
    for (const fs::path file :
         {"usr/lib/libvulkan_radeon.so", "usr/lib/libamdgpu_noop_drm_shim.so", "usr/share/drirc.d/deck.conf"}) {
        fs::rename(scratch.root() / "image" / file, scratch.root() / "image/opt" / file.filename());
        fs::create_symlink("/opt" / file.filename(), scratch.root() / "image" / file);
    }
    EXPECT_EQ(device(options).compact(), unlinked.compact());
}

TEST_F(Boards, AFileThatHoldsNothingFailsWhereTheDriverStoresCode) {
    plan_demo();
    const Variables off = {{"VK_ENABLE_PIPELINE_CACHE", "false"}};
    ASSERT_THAT(on("sim:navi21", {"build", "demo.vkplan", "-o", "out", "--only", "blur"}, {}, off), ExitsWith(0));
    EXPECT_THAT(on("sim:navi21", {"verify", "demo.vkplan", "out", "--only", "blur"}, {}, off), ExitsWith(0));
    EXPECT_THAT(on("sim:navi21", {"verify", "demo.vkplan", "out", "--only", "blur"}), ExitsWith(1));
    EXPECT_THAT(on("sim:navi21", {"audit", "demo.vkplan", "out"}, {"vkbake-demo", "spirv"}).out,
                HasSubstr("failed, 0 of 210"));

    ASSERT_THAT(on("sim:navi21", {"build", first_manifest, "-o", "good"}), ExitsWith(0));
    EXPECT_THAT(on("sim:navi21", {"build", first_manifest, "-o", "good"}, {}, off).out,
                HasSubstr("no file was written"));
}

TEST_F(Boards, ARootWithNoShimUsesThisMachines) {
    make_image("image");
    fs::create_directories(scratch / "host");
    const std::string shim = "/libamdgpu_noop_drm_shim.so";
    fs::rename(scratch / ("image/usr/lib" + shim), scratch / ("host" + shim));
    const Arguments options = {"--target", "sim:vangogh", "--root", "image"};
    EXPECT_EQ(device(options, {{"LD_LIBRARY_PATH", scratch / "host"}})["deviceID"].natural(), 0x163f);
}

TEST_F(Boards, AShimIsSimulatedHoweverItArrives) {
    fs::copy_file(libraries + "/libamdgpu_noop_drm_shim.so", scratch / "kernel.so");
    write("start", "#!/bin/sh\nexec " + libraries + "/ld-linux-x86-64.so.2 --library-path " + libraries +
                       " --preload " + scratch / "kernel.so" + " \"$@\"\n");
    fs::permissions(scratch / "start", fs::perms::owner_all);
    ASSERT_THAT(build(first_manifest, target_with({}, R"("launcher": "./start", "driver": ")" + radv + "\"")),
                ExitsWith(0));
    EXPECT_EQ(report()["flags"].compact(), R"(["simulated", "verified"])");
    EXPECT_FALSE(device({"--target", "lavapipe", "--root", root})["simulated"].boolean());
}

TEST_F(Boards, CachesThatOverlapMergeThoughTheirPaddingChanges) {
    ASSERT_THAT(on("sim:steam-deck", {"build", first_manifest, "-o", "out"}), ExitsWith(0));
    fs::copy(output(), scratch / "out/copy.vkcache");
    EXPECT_THAT(on("sim:steam-deck", {"merge", "out", "-o", "merged", "--plan", first_manifest}).out,
                HasSubstr("verified, 7 of 7 hits"));
}

TEST_F(Boards, AValidationLayerMayBeOlderThanTheDriver) {
    if (!has_validation_layer()) GTEST_SKIP() << "the validation layer is not installed";
    EXPECT_THAT(on("sim:steam-deck", {"build", first_manifest, "-o", "out", "--validate"}), ExitsWith(0));
}

TEST_F(Boards, B16_RealSettingsDoNotPoisonTheStore) {
    for (const Variables& poison :
         {Variables{{"radv_invariant_geom", "true"}}, {{"VK_ENABLE_PIPELINE_CACHE", "false"}}}) {
        for (const bool is_warm : {false, true}) {
            if (!is_warm) fs::remove_all(scratch / "cache");
            ASSERT_THAT(on("sim:navi21", {"build", first_manifest, "-o", "out"}, {}, poison), ExitsWith(0));
            EXPECT_THAT(on("sim:navi21", {"build", first_manifest, "-o", "out"}).out, HasSubstr("verified, 7 of 7"));
            EXPECT_THAT(on("sim:navi21", {"verify", first_manifest, "out"}).out, HasSubstr("verified, 7 of 7"));
        }
    }
}

TEST_F(Boards, L15_TheNullDevicesCodeNeverReachesABoardOfItsIdentity) {
    plan_demo();
    ASSERT_THAT(on("radv-sim:vangogh", {"build", "demo.vkplan", "-o", "out"}), ExitsWith(0));
    const json::Value null_device = report()["device"];
    const json::Value deck = device({"--target", "sim:steam-deck", "--root", root});
    for (const char* key : {"deviceID", "driverVersion", "pipelineCacheUUID"}) ASSERT_EQ(null_device[key], deck[key]);

    EXPECT_THAT(on("sim:steam-deck", {"which", "out"}).out, HasSubstr("[null-device]"));
    EXPECT_THAT(on("sim:steam-deck", {"merge", "out", "-o", "merged"}), ExitsWith(2));
    EXPECT_THAT(vkbake({"bundle", "out", "-o", "demo.vkbundle", "--allow-simulated"}).err, HasSubstr("null device"));
    EXPECT_THAT(play("vangogh", {"spirv", "--caches", "demo.vkbundle"}).out, HasSubstr("\n0 of 210 pipelines hit"));
    write("farm.json",
          R"({"targets": [{"name": "deck", "driver": "sim:steam-deck", "device": {"deviceID": "0x163f"}}]})");
    EXPECT_THAT(vkbake({"bundle", "out", "-o", "gated.vkbundle", "--allow-simulated", "--require", "farm.json"}).err,
                HasSubstr("no cache covers deck"));

    // Nor through the work store.
    EXPECT_THAT(on("sim:steam-deck", {"build", "demo.vkplan", "-o", "out"}).out,
                ContainsRegex("210 compiled.*replaces the file of Null hardware"));
}

TEST_F(Boards, B17_RecompilingTellsTheNullDevicesCodeFromTheBoards) {
    plan_demo();
    ASSERT_THAT(on("radv-sim:vangogh", {"build", "demo.vkplan", "-o", "null"}), ExitsWith(0));
    ASSERT_THAT(on("sim:vangogh", {"build", "demo.vkplan", "-o", "shim"}), ExitsWith(0));
    ASSERT_THAT(vkbake({"bundle", "shim", "-o", "shim.vkbundle", "--allow-simulated"}), ExitsWith(0));

    EXPECT_THAT(on("sim:vangogh", {"verify", "demo.vkplan", "shim.vkbundle", "--recompile"}), ExitsWith(0));
    EXPECT_EQ(report()["recompiled"].compact(), R"({ "same": 40, "different": 0, "unknown": 0 })");
    EXPECT_THAT(on("radv-sim:vangogh", {"verify", "demo.vkplan", "shim"}), ExitsWith(0)) << "the keys are the same";
    for (const auto& [target, caches] : {std::pair("radv-sim:vangogh", "shim"), {"sim:vangogh", "null"}}) {
        const Result result = on(target, {"verify", "demo.vkplan", caches, "--recompile"});
        EXPECT_THAT(result, ExitsWith(1));
        EXPECT_THAT(result.out, HasSubstr("its code in the file is not what this device compiles"));
        EXPECT_EQ(report()["recompiled"].compact(), R"({ "same": 8, "different": 32, "unknown": 0 })");
    }
}

TEST(BlobEntries, NoiseIsLeftOutAndAnUnknownLayoutIsNeverCalledTheSame) {
    using runners::Likeness;
    const std::string header(32, 'h');
    const auto likeness = [&](const std::string& stored, const std::string& fresh, const std::string& again) {
        const std::string blobs[] = {header + stored, header + fresh, header + again};
        runners::Noise noise;
        runners::BlobEntries(blobs[1]).find_noise(runners::BlobEntries(blobs[2]), noise);
        return runners::BlobEntries(blobs[0]).compare(runners::BlobEntries(blobs[1]), noise);
    };
    const std::string key = "0123456789abcdef";
    EXPECT_EQ(likeness("other" + key + "codeAAAA", key + "codeAAAA", key + "codeAAAA"), Likeness::same);
    EXPECT_EQ(likeness("other" + key + "codeAAAA", key + "codeBBBB", key + "codeBBBC"), Likeness::same);
    EXPECT_EQ(likeness("other" + key + "nodeAAAA", key + "codeBBBB", key + "codeBBBC"), Likeness::different);
    EXPECT_EQ(likeness("compressed", key + "codeAAAA", key + "codeAAAA"), Likeness::unknown);
    EXPECT_EQ(likeness(key + "code", "", ""), Likeness::unknown);
}

}  // namespace
}  // namespace vkbake::tests
