// The ways in which a game's build takes in the loader.
#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

const std::string source = VKBAKE_SOURCE_DIR;
const std::string consumers = source + "/tests/consumers/";

class Consumer : public DriverTest {
protected:
    void configure_and_build(const std::string& project, const std::string& folder, Arguments options = {}) const {
        options.insert(options.begin(), {"cmake", "-G", "Ninja", "-S", project, "-B", folder});
        ASSERT_THAT(run(options), ExitsWith(0));
        ASSERT_THAT(run({"cmake", "--build", folder}), ExitsWith(0));
    }

    // Somewhere else than it was installed, since packages get moved.
    void install(const std::string& folder) const {
        ASSERT_THAT(run({"cmake", "--install", folder, "--prefix", scratch / "staged"}), ExitsWith(0));
        fs::rename(scratch / "staged", scratch / "prefix");
    }

    void expect_game_finds_its_cache(const std::string& game) const {
        ASSERT_THAT(build(first_manifest), ExitsWith(0));
        EXPECT_EQ(run({game, "out", "saves"}, on_radv()).out, report()["file"].text() + "\n");
    }

    void expect_loader_alone() const {
        EXPECT_EQ(run({"b/game"}).out, "invalid-argument\n");
        EXPECT_THAT(read("b/CMakeCache.txt"), Not(ContainsRegex("glslang|Python|JSON_INCLUDE|ZSTD_LIBRARY")));
    }
};

TEST_F(Consumer, FindPackageFromC) {
    install(VKBAKE_BIN_DIR "/..");
    configure_and_build(consumers + "find_package", "b", {"-DCMAKE_PREFIX_PATH=" + scratch / "prefix"});
    expect_game_finds_its_cache("b/game");
}

TEST_F(Consumer, PkgConfigFromCWithNoCppRuntime) {
    install(VKBAKE_BIN_DIR "/..");
    const fs::path folder = files_in(scratch / "prefix", "vkbake.pc").at(0).parent_path();
    ASSERT_THAT(run({consumers + "pkg_config/build"}, {{"PKG_CONFIG_PATH", folder}}), ExitsWith(0));
    expect_game_finds_its_cache("./game");
}

TEST_F(Consumer, AddSubdirectory) {
    configure_and_build(consumers + "add_subdirectory", "b");
    expect_loader_alone();
}

TEST_F(Consumer, FetchContent) {
    fs::create_directories(scratch / "upstream");
    for (const char* part : {"CMakeLists.txt", "cmake", "runtime"})
        copy_folder(source + "/" + part, std::string("upstream/") + part);
    ASSERT_THAT(run({"sh", "-c",
                     "cd upstream && git init -qb main && git add . && git -c user.name=test -c "
                     "user.email=test@example.com commit -qm test"}),
                ExitsWith(0));
    configure_and_build(consumers + "fetch_content", "b", {"-DVKBAKE_GIT_URL=file://" + scratch / "upstream"});
    expect_loader_alone();
}

TEST_F(Consumer, TheStrippedLoaderIsUnder100KbWithoutZstd) {
    configure_and_build(source, "b", {"-DVKBAKE_BUILD_RUNNER=OFF", "-DVKBAKE_WITH_ZSTD=OFF"});
    ASSERT_THAT(run({"cc", "-shared", "-s", "-Wl,--no-undefined,--whole-archive", "b/runtime/loader/libvkbake.a",
                     "-Wl,--no-whole-archive", "-o", "all.so"}),
                ExitsWith(0));
    EXPECT_LT(fs::file_size(scratch / "all.so"), 100'000);
    std::cout << "the stripped loader has " << fs::file_size(scratch / "all.so") << " bytes\n";
}

TEST(Manual, TheReadmesSnippetIsTheOneThatIsCompiled) {
    const std::string game = slurp(consumers + "game.c");
    std::istringstream lines(game.substr(game.find("/* begin */\n") + 12));
    std::string snippet;
    for (std::string line; std::getline(lines, line) && line != "    /* end */";) snippet += line.substr(4) + "\n";
    EXPECT_THAT(slurp(source + "/README.md"), HasSubstr(snippet));
}

TEST(Manual, ListsEveryReasonCode) {
    const std::string header = slurp(source + "/runtime/loader/text.cpp");
    const std::string guide = slurp(source + "/docs/loader.md");
    size_t names = 0;
    for (size_t at = 0; (at = header.find(": return \"", at)) != std::string::npos; ++names) {
        at += 10;
        EXPECT_THAT(guide, HasSubstr("`" + header.substr(at, header.find('"', at) - at) + "`"));
    }
    EXPECT_GT(names, 30);
}

}  // namespace
}  // namespace vkbake::tests
