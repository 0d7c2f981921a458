// The Windows package under Wine, with Khronos' own Vulkan loader. Wine's processes count as elevated.
#include <csignal>
#include <regex>

#include "io/format.hpp"
#include "tests/platforms/platforms.hpp"

namespace vkbake::tests {
namespace {

const std::string tools = "my tools ü保";
const std::string vkbake_exe = tools + "/bin/vkbake.exe";
const std::string windows_runner = tools + "/bin/vkbake-runner.exe";
const std::string demo_exe = tools + "/bin/vkbake-demo";
const std::string subject_exe = tools + "/bin/windows-subject";
const std::string examples = source_folder + "/manifests/examples/";

const bool has_compiler = fs::exists(builds + "windows-libraries/usr");

class Windows : public DriverTest {
protected:
    void SetUp() override {
        const fs::path zip =
            concat(builds, "vkbake-", version(), "-windows-x64", has_compiler ? "" : "-runner", ".zip");
        ASSERT_THAT(run({"cmake", "-E", "tar", "xf", zip}), ExitsWith(0));
        fs::rename(scratch.root() / zip.stem(), scratch / tools);
        for (const fs::path& file : std::vector<fs::path>{"windows-loader/vulkan-1.dll", "windows/bin/vkbake-demo.exe",
                                                          "windows/bin/windows-subject.exe"})
            fs::copy_file(builds / file, scratch.root() / tools / "bin" / file.filename());
        ASSERT_THAT(vkbake({"plan", first_manifest, "-o", "first.vkplan"}), ExitsWith(0));
    }

    void plan_demo() const { ProgramTest::plan_demo("the spirv"); }

    Child start_wine(Arguments command, const Variables& variables = {}) const {
        // In a group of its own, which stands for a console.
        command.insert(command.begin(), {"setsid", "wine"});
        const Variables usual = {{"LC_ALL", "C.UTF-8"},
                                 {"WINEDLLOVERRIDES", "vulkan-1=n;mscoree,mshtml,winemenubuilder.exe="},
                                 {"VKBAKE_TEST", scratch.root()},
                                 {"VKBAKE_FAULT_LOG", scratch / "log"}};
        return start(command, on_radv() + usual + variables);
    }

    Result windows(Arguments arguments, const Variables& variables = {}) const {
        arguments.insert(arguments.begin(), vkbake_exe);
        return start_wine(arguments, variables).wait();
    }

    Result runner(Arguments arguments, const Variables& variables = {}) const {
        arguments.insert(arguments.begin(), windows_runner);
        return start_wine(arguments, variables).wait();
    }

    // As Windows writes it, with a drive letter.
    std::string on_drive(std::string_view file) const {
        return "Z:" + std::regex_replace(scratch / file, std::regex("/"), "\\");
    }

    // The Linux IDs of this test's processes whose command line has this text.
    std::vector<int> processes(std::string_view text) const {
        std::vector<int> ids;
        for (const auto& each : fs::directory_iterator("/proc")) {
            const fs::path& entry = each.path();
            if (slurp(entry / "environ").find("VKBAKE_TEST=" + scratch.root().string()) != std::string::npos &&
                slurp(entry / "cmdline").find(text) != std::string::npos)
                ids.push_back(std::stoi(entry.filename()));
        }
        return ids;
    }

    void press_ctrl_c(std::string_view command) const { kill(-getpgid(processes(command).at(0)), SIGINT); }

    std::string registered_layers() const {
        return start_wine({"reg", "query", R"(HKLM\Software\Khronos\Vulkan)", "/s"}).wait().out;
    }

    Child start_hanging_build() const {
        return start_wine({windows_runner, "build", "first.vkplan", "-o", "out", "-j", "1"}, with_faults("hang=8"));
    }
    bool is_compiling() const { return read("log").find("compute ") != std::string::npos; }
};

class WindowsTools : public Windows {
protected:
    void SetUp() override {
        if (!has_compiler) GTEST_SKIP() << "vkbake.exe needs the shader libraries that ci/windows builds";
        Windows::SetUp();
    }
};

TEST_F(Windows, TheLayersCaptureAndServeWhenTheyAreInTheRegistry) {
    plan_demo();
    copy_folder(scratch / (tools + "/lib/vkbake"), "layers");
    const auto under = [&](const std::string& file, const Variables& variables) {
        const Arguments entry = {R"(HKLM\Software\Khronos\Vulkan\ExplicitLayers)", "/f", "/v",
                                 on_drive("layers/" + file)};
        EXPECT_THAT(
            start_wine({"reg", "add", entry[0], entry[1], entry[2], entry[3], "/t", "REG_DWORD", "/d", "0"}).wait(),
            ExitsWith(0));
        const Result result = start_wine({subject_exe + ".exe", "leave", "the spirv"}, variables).wait();
        start_wine({"reg", "delete", entry[0], entry[1], entry[2], entry[3]}).wait();
        return result;
    };
    under("VkLayer_vkbake.json",
          {{"WINEVK_INSTANCE_LAYERS", "VK_LAYER_VKBAKE"}, {"VKBAKE_CAPTURE_DIR", on_drive("journals ü")}});
    ASSERT_THAT(vkbake({"import", "journals ü", "-o", "pipelines"}).out, HasSubstr("210 pipelines"));
    ASSERT_THAT(build("pipelines/manifest.json"), ExitsWith(0));
    ASSERT_THAT(
        vkbake({"bundle", "out", "-o", "保.vkbundle", "--plan", "pipelines/manifest.json", "--allow-simulated"}),
        ExitsWith(0));
    EXPECT_THAT(runner({"verify", "保.vkbundle", "保.vkbundle"}).out, HasSubstr("verified, 210 of 210 hits"));
    const Variables serving = {{"WINEVK_INSTANCE_LAYERS", "VK_LAYER_VKBAKE_serve"},
                               {"VKBAKE_SERVE", on_drive("保.vkbundle")},
                               {"VKBAKE_SERVE_SAVE", "saves"},
                               {"VKBAKE_SERVE_STATS", "1"}};
    EXPECT_THAT(under("VkLayer_vkbake_serve.json", serving).err, HasSubstr("210 hits, 0 misses"));
}

TEST_F(Windows, ThePackageNeedsOnlyWhatWindowsHas) {
    size_t binaries = 0;
    for (const fs::path& file : files_in(scratch / tools)) {
        const std::string name = file.filename();
        if (!std::regex_match(name, std::regex(R"(vkbake(-runner.*)?\.exe|VkLayer.*\.dll)"))) continue;
        ++binaries;
        const std::string headers =
            run({"sh", "-c", "x86_64-w64-mingw32-objdump -p \"$0\" | grep -E 'DLL Name|pei-|] vk'", file}).out;
        const std::regex foreign(R"(DLL Name: (?!KERNEL32|msvcrt|ADVAPI32|SHELL32))");
        EXPECT_FALSE(std::regex_search(headers, foreign)) << file;
        EXPECT_THAT(headers, HasSubstr("DLL Name: KERNEL32"));
        const bool is_narrow = name.ends_with("32.exe") || file.parent_path().filename() == "i386";
        EXPECT_THAT(headers, HasSubstr(is_narrow ? "pei-i386" : "pei-x86-64"));
        EXPECT_EQ(headers.find("] vkNegotiateLoaderLayerInterfaceVersion\n") != std::string::npos,
                  name.ends_with(".dll"));
    }
    EXPECT_EQ(binaries, has_compiler ? 7 : 6);
}

TEST_F(WindowsTools, PlansAreThoseOfLinux) {
    copy_folder(source_folder + "/demo", "a demo é");
    for (const std::string& manifest :
         {examples + "first", examples + "every_state", examples + "newer_kinds", scratch / "a demo é"}) {
        ASSERT_THAT(vkbake({"plan", manifest + "/manifest.json", "-o", "linux.vkplan"}), ExitsWith(0));
        EXPECT_THAT(windows({"plan", "Z:" + manifest + "\\manifest.json", "-o", on_drive("out ü/windows.vkplan")}),
                    ExitsWith(0));
        EXPECT_TRUE(read("linux.vkplan") == read("out ü/windows.vkplan")) << manifest;
    }
}

TEST_F(WindowsTools, TheReadmesCommandsCaptureBuildAuditBundleAndServe) {
    plan_demo();
    const std::string manifest = "pipelines é\\manifest.json";
    const std::string caches = on_drive("my caches 保");
    EXPECT_THAT(windows({"capture", "-o", "pipelines é", "--", demo_exe, "the spirv"}).out, HasSubstr("210 pipelines"));
    EXPECT_THAT(windows({"build", manifest, "-o", caches}).out, HasSubstr("verified, 210 of 210 hits, 210 compiled"));
    EXPECT_THAT(windows({"build", manifest, "-o", caches}).out, HasSubstr("up to date"));
    EXPECT_THAT(windows({"audit", manifest, caches, "--", demo_exe, "the spirv"}).out,
                HasSubstr("verified, 210 of 210 hits"));

    ASSERT_THAT(windows({"plan", manifest, "-o", "game.vkplan"}), ExitsWith(0));
    ASSERT_THAT(windows({"bundle", caches, "-o", "game ü.vkbundle", "--plan", "game.vkplan", "--allow-simulated"}),
                ExitsWith(0));
    EXPECT_THAT(runner({"verify", "game ü.vkbundle", "game ü.vkbundle"}).out, HasSubstr("verified, 210 of 210 hits"));
    EXPECT_THAT(windows({"run", "game ü.vkbundle", "--stats", "--save", "saves", "--", demo_exe, "the spirv"}).err,
                HasSubstr("210 hits, 0 misses"));
    EXPECT_THAT(registered_layers(), testing::AllOf(HasSubstr("winevulkan.json"), Not(HasSubstr("vkbake"))));
}

TEST_F(WindowsTools, AProgramThatExitsWithItsDeviceAliveSavesAll) {
    plan_demo();
    const Arguments serve = {"run", "none", "--stats", "--save", "saves ü", "--", subject_exe, "leave", "the spirv"};
    EXPECT_THAT(windows(serve).err, HasSubstr(" 210 misses"));
    EXPECT_THAT(windows(serve).err, HasSubstr("210 hits, 0 misses"));
}

TEST_F(WindowsTools, ArgumentsAndTheExitCodeArriveAsTheyWere) {
    const Result result = windows(
        {"run", "none", "--", subject_exe, "echo", "a b", "", "\"", "x\\\"y z\\", "ü保", "%PATH%", "a&b", "--"});
    EXPECT_EQ(result.out, R"([a b][]["][x\"y z\][ü保][%PATH%][a&b][--])");
    EXPECT_THAT(result, ExitsWith(8));

    write("a launcher.bat", "@\"%VKBAKE_SUBJECT%\" echo %*\r\n");
    const Variables subject = {{"VKBAKE_SUBJECT", on_drive(subject_exe)}};
    EXPECT_EQ(windows({"run", "none", "--", "a launcher", "a b", "c&d"}, subject).out, "[a b][c&d]");
    const Result refused = windows({"run", "none", "--", "a launcher", "\"&echo"}, subject);
    EXPECT_THAT(refused, ExitsWith(2));
    EXPECT_THAT(refused.err, HasSubstr("a batch file cannot be given the argument"));
    EXPECT_THAT(windows({"run", "none", "--", "absent"}).err, HasSubstr("cannot start absent: File not found"));
}

TEST_F(WindowsTools, AProgramWhoseLayerIsMissingIsWarnedOf) {
    const Arguments serve = {"run", "none", "--", subject_exe, "echo", tools + "/bin/vkbake-runner32.exe"};
    EXPECT_EQ(windows(serve).err, "");
    fs::remove_all(scratch.root() / tools / "lib/vkbake/i386");
    EXPECT_THAT(windows(serve).err, HasSubstr("is for i386, and will run without the layer"));
}

TEST_F(WindowsTools, AnotherCompilerMayPrintInAnyCodePage) {
    copy_folder(first_folder, ".");
    edit("manifest.json", R"("shaders")", R"("shaderDefaults": { "compiler": "glslc" }, "shaders")");
    write("bytes.txt", "caf\xe9.comp:1: error: d\xe9j\xe0 vu\n");
    write("glslc.bat", "@type bytes.txt\r\n@exit /b 1\r\n");
    const Result result = windows({"check", "manifest.json", "--compiler", "glslc=glslc"});
    EXPECT_THAT(result, ExitsWith(2));
    EXPECT_THAT(result.err, HasSubstr("glslc.bat exited with code 1"));
}

TEST_F(WindowsTools, FilesCanBeOnANetworkShare) {
    const fs::path server = fs::path(variable_or("WINEPREFIX", "")) / "dosdevices/unc" / scratch.root().filename();
    fs::create_directories(server);
    fs::create_directory_symlink(scratch.root(), server / "share");
    copy_folder(first_folder, "first");
    const std::string share = concat(R"(\\)", scratch.root().filename().string(), R"(\share\)");
    const Result result =
        windows({"build", share + "first\\manifest.json", "-o", share + "out", "--work", share + "work"});
    fs::remove_all(server);
    EXPECT_THAT(result.out, HasSubstr("verified, 7 of 7 hits")) << result;
    EXPECT_THAT(files_in(scratch / "out", ".vkcache"), SizeIs(1));
}

TEST_F(Windows, AnElevatedProcessRefusesADriverThatTheLoaderWouldIgnore) {
    write("other.json", R"({ "file_format_version": "1.0.0", "ICD": { "library_path": "other.dll" } })");
    write("target.json", R"({ "driver": "other.json" })");
    std::vector results = {runner({"build", "first.vkplan", "-o", "out", "--target", "target.json"}),
                           runner({"devices"}, {{"WINEVK_ICD_FILENAMES", "other.json"}})};
    if (has_compiler) results.push_back(windows({"capture", "-o", "out", "--target", "target.json", "--", demo_exe}));
    for (const Result& result : results) {
        EXPECT_THAT(result, ExitsWith(3));
        EXPECT_THAT(result.out + result.err,
                    ContainsRegex("the Vulkan loader ignores VK_[A-Z_]* in an elevated process"));
    }
    EXPECT_THAT(files_in(scratch / "out"), IsEmpty());
}

TEST_F(WindowsTools, AnElevatedBuildNamesTheLayersThatItCannotTurnOff) {
    const Result result =
        windows({"run", "none", "--", vkbake_exe, "build", first_manifest, "-o", "out", "--no-verify"},
                {{"VKBAKE_SERVE_SAVE", "saves"}});
    EXPECT_THAT(result.out, ContainsRegex("cannot be turned off in an elevated process.*VK_LAYER_VKBAKE_serve"));
}

TEST_F(Windows, CtrlCEndsABuildAndItsWorkers) {
    Child build = start_hanging_build();
    ASSERT_TRUE(eventually([&] { return is_compiling(); }));
    ASSERT_THAT(processes("worker"), Not(IsEmpty()));
    press_ctrl_c("first.vkplan");
    EXPECT_THAT(build.wait(), ExitsWith(130));
    EXPECT_TRUE(eventually([&] { return processes("worker").empty(); }));
}

TEST_F(Windows, WorkersEndWithAParentThatIsKilled) {
    const Child build = start_hanging_build();
    ASSERT_TRUE(eventually([&] { return is_compiling(); }));
    ASSERT_THAT(processes("worker"), Not(IsEmpty()));
    kill(processes("first.vkplan").at(0), SIGKILL);
    EXPECT_TRUE(eventually([&] { return processes("worker").empty(); }));
}

TEST_F(WindowsTools, CtrlCKeepsACapture) {
    plan_demo();
    Child capture = start_wine({vkbake_exe, "capture", "-o", "pipelines", "--", subject_exe, "stay", "the spirv"});
    ASSERT_TRUE(eventually([&] { return capture.output().starts_with("ready"); }));
    press_ctrl_c("vkbake.exe");
    const Result result = capture.wait();
    EXPECT_THAT(result, ExitsWith(130));
    EXPECT_THAT(result.out, HasSubstr("210 pipelines"));
}

TEST_F(WindowsTools, AKilledRunTakesItsProgramAlongAndTheNextClearsTheRegistry) {
    plan_demo();
    const Child served =
        start_wine({vkbake_exe, "run", "none", "--save", "saves", "--", subject_exe, "stay", "the spirv"});
    ASSERT_TRUE(eventually([&] { return served.output().starts_with("ready"); }));
    // A second run leaves the first one's entry alone.
    ASSERT_THAT(windows({"run", "none", "--", subject_exe, "echo"}), ExitsWith(0));
    EXPECT_THAT(registered_layers(), HasSubstr("vkbake-layer.json"));

    kill(processes("vkbake.exe").at(0), SIGKILL);
    EXPECT_TRUE(eventually([&] { return processes("stay").empty(); }));
    ASSERT_THAT(windows({"run", "none", "--", subject_exe, "echo"}), ExitsWith(0));
    EXPECT_THAT(registered_layers(), Not(HasSubstr("vkbake")));
}

}  // namespace
}  // namespace vkbake::tests
