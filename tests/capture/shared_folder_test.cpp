// Several commands that add to one manifest, and commands that are cut short while they do.
#include <csignal>

#include "io/file_lock.hpp"
#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

class SharedFolder : public DriverTest {
protected:
    Arguments capture_of(const std::string& script) const {
        return {"vkbake", "capture", "-o", "all", "--target", navi21, "--", "sh", "-c", script};
    }
    size_t pipeline_count() const { return read_json("all/manifest.json")["pipelines"].members().size(); }
    bool appears(const std::string& file) const {
        return eventually([&] { return fs::exists(scratch / file); });
    }

    const std::string program = VKBAKE_BIN_DIR "/../tests/capture-subject";
};

TEST_F(SharedFolder, AnImportWaitsItsTurnAndThenReadsWhatTheOtherWrote) {
    ASSERT_THAT(vkbake({"export", first_manifest, "-o", "a.foz"}), ExitsWith(0));
    ASSERT_THAT(vkbake({"export", first_folder + "/../every_state/manifest.json", "-o", "b.foz"}), ExitsWith(0));
    ASSERT_THAT(vkbake({"import", "b.foz", "-o", "other"}), ExitsWith(0));

    std::shared_ptr<void> lock = lock_file(scratch / "all/.vkbake-lock");
    Child waiting = start({"sh", "-c", "exec vkbake import a.foz -o all 2>&1"});
    ASSERT_TRUE(eventually([&] { return !waiting.output().empty(); }));
    EXPECT_THAT(waiting.output(), HasSubstr("waiting for another vkbake"));
    copy_folder(scratch / "other", "all");
    lock.reset();
    EXPECT_THAT(waiting.wait(), ExitsWith(0));
    EXPECT_EQ(pipeline_count(), 10);
    EXPECT_FALSE(fs::exists(scratch / "all/.vkbake-lock"));
}

TEST_F(SharedFolder, ACaptureLeavesTheJournalsOfOneThatIsRunning) {
    Child slow =
        start(capture_of(program + " count 5; touch played; timeout 120 sh -c 'until [ -f go ]; do sleep 0.01; done'"));
    ASSERT_TRUE(appears("played"));
    EXPECT_THAT(run(capture_of(program + " count 2")).out, HasSubstr("2 pipelines"));
    write("go", "");
    EXPECT_THAT(slow.wait().out, HasSubstr("5 pipelines, 3 new"));
    EXPECT_FALSE(fs::exists(scratch / "all/journals"));
}

TEST_F(SharedFolder, ACaptureTakesOverTheJournalsOfOneThatWasKilled) {
    EXPECT_THAT(run(capture_of(program + " count 5; kill -9 $PPID")), ExitsWith(128 + SIGKILL));
    EXPECT_THAT(run(capture_of(program + " count 2")).out, HasSubstr("5 pipelines"));
    EXPECT_FALSE(fs::exists(scratch / "all/journals"));
}

TEST_F(SharedFolder, CtrlCWhileEditsAreTriedLeavesTheManifestAsItWas) {
    if (run({"glslc", "--version"}).code != 0) GTEST_SKIP() << "glslc is not installed";
    copy_folder(first_folder, "all");
    edit("all/manifest.json", R"("shaders")", R"("shaderDefaults": {"compiler": "glslc"}, "shaders")");
    const std::string before = read("all/manifest.json");
    // Each planning asks for its version. The second is that of the manifest with the new pipelines.
    write("glslc", R"(#!/bin/sh
        [ $1 = --version ] || exec glslc "$@"
        [ ! -f planned ] || { kill -INT $PPID; exec sleep 100; }
        touch planned)");
    fs::permissions(scratch / "glslc", fs::perms::owner_all);
    Arguments command = capture_of(program + " count 2");
    command.insert(command.begin() + 2, {"--compiler", "glslc=glslc"});
    EXPECT_THAT(run(command), ExitsWith(130));
    EXPECT_EQ(read("all/manifest.json"), before);
    EXPECT_THAT(files_in(scratch / "all", ".vkjournal"), SizeIs(1)) << "for the next capture";
}

}  // namespace
}  // namespace vkbake::tests
