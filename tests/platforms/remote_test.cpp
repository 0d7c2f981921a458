// Hosts behind a real sshd and a real adbd, which tests/support/device starts out of sight of the test's files.
#include <csignal>

#include "io/format.hpp"
#include "tests/platforms/platforms.hpp"
#include "tests/support/boards.hpp"

namespace vkbake::tests {
namespace {

const std::string arm_runner = builds + "aarch64/bin/vkbake-runner";
const std::string steam_deck = R"("driver": "sim:steam-deck", "root": "/opt/mesa")";
const std::string hanging_driver = R"("driver": "sim:navi21", "root": "/opt/radv", "environment": {
    "VKBAKE_FAULT": "hang=8", "VK_ADD_LAYER_PATH": "/opt/faults", "VK_INSTANCE_LAYERS": "VK_LAYER_VKBAKE_fault"})";

class HostTest : public BoardTest {
protected:
    explicit HostTest(std::string kind)
        : host(kind == "ssh" ? "ssh://root@127.0.0.1:2222" : "adb://127.0.0.1:5555"), kind_(std::move(kind)) {}

    void SetUp() override {
        if (run({"unshare", "--net", "--mount", "--pid", "--fork", "true"}).code != 0)
            GTEST_SKIP() << "a device needs namespaces, and so root";
        device_.emplace(Arguments{"unshare", "--net", "--mount", "--pid", "--fork", "--kill-child",
                                  source_folder + "/tests/support/device", kind_, outside.root(), builds},
                        outside.root(), Variables{});
        ASSERT_TRUE(eventually([&] { return device_->output().find("ready ") != std::string::npos; }))
            << slurp(files_in(outside.root(), ".err").front());
        id_ = concat(std::stoi(device_->output().substr(device_->output().find("ready ") + 6)));
    }

    Variables clients() const {
        return {{"PATH", concat(outside / "bin", ":" VKBAKE_BIN_DIR ":", std::getenv("PATH"))}};
    }
    // vkbake, with the counts of bytes begun anew.
    Result reach(const Arguments& arguments) const {
        for (const char* log : {"sent", "received", "commands"}) spill(outside / log, "");
        return vkbake(arguments, clients());
    }
    Result bake(const std::string& manifest, const std::string& target, const Arguments& more = {}) const {
        Arguments arguments = {"build", manifest, "-o", "out", "--target", target, "--report", "report.json"};
        arguments.insert(arguments.end(), more.begin(), more.end());
        return reach(arguments);
    }
    std::string target(const std::string& keys) const {
        write("kit.json", concat(R"({"host": ")", host, "\", ", keys, "}"));
        return "kit.json";
    }

    // Whether the last command moved any file, the runner included.
    bool has_sent_files() const {
        return !slurp(outside / "commands").empty() || fs::file_size(outside / "sent") > 10'000 ||
               slurp(outside / "sent").find("@vkbake=") != std::string::npos;
    }
    bool has_received_files() const { return slurp(outside / "received").find("@vkbake=") != std::string::npos; }

    // This machine's program, among the device's mounts and on its network.
    void beside_device(Arguments command) const {
        command.insert(command.begin(), {"nsenter", "--target", id_, "--mount", "--net"});
        ASSERT_THAT(run(command), ExitsWith(0));
    }
    bool runs_a_runner() const {
        std::error_code gone;
        return std::ranges::any_of(fs::directory_iterator(concat("/proc/", id_, "/root", outside / "root/proc")),
                                   [&](const fs::path& process) {
                                       return fs::read_symlink(process / "exe", gone).filename() == "vkbake-runner";
                                   });
    }

    // Returns once the device has stored a unit, and can never finish.
    void await_first_unit() const {
        ASSERT_TRUE(eventually([&] {
            return std::ranges::any_of(files_in(outside / "disk", ".vkwork"),
                                       [](const fs::path& file) { return slurp(file).starts_with("VKBKCACH"); });
        }));
    }
    Child start_endless_build() const {
        return start({"vkbake", "build", first_manifest, "-o", "out", "--target", target(hanging_driver), "-j", "4",
                      "--report", "report.json"},
                     clients());
    }
    void expect_finished_work_is_kept() const {
        EXPECT_TRUE(eventually([&] { return !runs_a_runner(); }));
        EXPECT_THAT(files_in(scratch / "out"), IsEmpty());
        EXPECT_THAT(bake(first_manifest, "kit.json", {"--timeout", "1"}), ExitsWith(1));
        EXPECT_GE(count("reused"), 1);
        EXPECT_FALSE(slurp(outside / "sent").find("@vkbake=") != std::string::npos) << "the plan was sent again";
    }

    std::string host;
    Scratch outside;

private:
    std::string kind_;
    std::optional<Child> device_;
    std::string id_;  // Of its first process.
};

class EachHost : public HostTest, public testing::WithParamInterface<const char*> {
protected:
    EachHost() : HostTest(GetParam()) {}
};

TEST_P(EachHost, TheGameHitsWhatWasBakedThereAndNothingTravelsTwice) {
    plan_demo();
    const Result first = bake("demo.vkplan", target(steam_deck));
    ASSERT_THAT(first, ExitsWith(0));
    EXPECT_THAT(first.out, testing::StartsWith("kit: verified, 210 of 210 hits, 210 compiled"));
    EXPECT_THAT(first.err, Not(HasSubstr("Welcome")));
    EXPECT_TRUE(has_sent_files() && has_received_files());
    EXPECT_EQ(scratch / report()["file"].text(), output());
    EXPECT_THAT(play("vangogh", {"spirv", "--caches", "out"}).out, HasSubstr("210 of 210 pipelines hit"));
    EXPECT_FALSE(runs_a_runner());

    EXPECT_THAT(bake("demo.vkplan", "kit.json").out, HasSubstr("210 reused; out/"));
    EXPECT_TRUE(report()["seconds"]["verify"].is_null()) << "a new connection is not new surroundings";
    EXPECT_FALSE(has_sent_files() || has_received_files());
    EXPECT_THAT(reach({"verify", "demo.vkplan", "out", "--target", "kit.json"}).out, HasSubstr("210 of 210 hits"));
    EXPECT_FALSE(has_sent_files());
    EXPECT_THAT(reach({"which", "out/", "--target", "kit.json"}).out, HasSubstr("kit: out/demo-1002-163f-"));
    EXPECT_FALSE(has_sent_files());

    // What the device remembers is no proof of what is here.
    fs::resize_file(output(), 1000);
    EXPECT_THAT(reach({"verify", "demo.vkplan", "out", "--target", "kit.json"}), ExitsWith(1));
    EXPECT_THAT(bake("demo.vkplan", "kit.json").out, HasSubstr("verified, 210 of 210 hits, 210 reused ("));
    EXPECT_THAT(play("vangogh", {"spirv", "--caches", "out"}).out, HasSubstr("210 of 210 pipelines hit"));
}

TEST_P(EachHost, NamesAndPathsStayText) {
    const std::string odd = "-it's \"$(mkdir ran)\" `mkdir ran`; *\n\\ é";
    copy_folder(first_folder, "game");
    edit("game/manifest.json", "\"first\"", "\"$(mkdir ran); 'x'\"");
    const std::string place = (GetParam() == std::string("adb") ? "/data/local/tmp/" : "") + odd;
    write("kit.json", json::Value::object({{"name", odd},
                                           {"host", host},
                                           {"hostFolder", place},
                                           {"driver", "sim:nvidia-172"},
                                           {"root", "/opt/mesa"},
                                           {"environment", json::Value::object({{"ODD", odd}})}})
                          .compact());
    const std::string out = "./" + odd;
    ASSERT_THAT(reach({"build", "game/manifest.json", "-o", out, "--target", "kit.json", "--only", "blur", "--only",
                       "tint", "--report", "report.json"}),
                ExitsWith(0));
    EXPECT_EQ(report()["name"].text(), odd);
    EXPECT_EQ(report()["environment"]["ODD"].text(), odd);
    EXPECT_THAT(files_in(outside / ("disk/" + odd), "vkbake-runner"), SizeIs(1));
    const std::string file = report()["file"].text();
    EXPECT_THAT(on("sim:nvidia-172", {"verify", "game/manifest.json", file}).out, HasSubstr("7 of 7 hits"));
    const Result which = reach({"which", file, "--target", "kit.json", "--json"});
    EXPECT_EQ(json::parse(which.out)["targets"].items().front()["file"].text(), file);
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(outside / "disk"))
        EXPECT_NE(entry.path().filename(), "ran");
}

TEST_P(EachHost, ALostConnectionLosesNoFinishedWork) {
    Child endless = start_endless_build();
    await_first_unit();
    EXPECT_TRUE(runs_a_runner());
    kill(std::stoi(slurp(outside / "client")), SIGKILL);
    const Result result = endless.wait();
    EXPECT_THAT(result, ExitsWith(3));
    EXPECT_THAT(result.out, HasSubstr(concat("kit on ", host, ": the connection was lost")));
    EXPECT_EQ(report()["status"].text(), "failed");
    expect_finished_work_is_kept();
}

TEST_P(EachHost, AFullDiskIsNamedAndLosesNothing) {
    const std::string disk =
        outside / (GetParam() == std::string("adb") ? "root/data/local/tmp" : "root/home/it's a $(deck)");
    const auto resize = [&](uint64_t bytes) { beside_device({"mount", "-o", concat("remount,size=", bytes), disk}); };
    beside_device({"mount", "-t", "tmpfs", "-o", "size=500k", "disk", disk});
    plan_demo();
    const Result no_room = bake("demo.vkplan", target(steam_deck));
    EXPECT_THAT(no_room, ExitsWith(3));
    EXPECT_THAT(no_room.err, HasSubstr("the device's disk is full"));

    resize(fs::file_size(VKBAKE_BIN_DIR "/vkbake-runner") + fs::file_size(scratch / "demo.vkplan") + 200'000);
    const Result some_room = bake("demo.vkplan", "kit.json", {"--target", navi21});
    EXPECT_THAT(some_room, ExitsWith(3));
    EXPECT_THAT(some_room.out, ContainsRegex("kit: failed.*the device's disk is full.*navi21: verified"));

    resize(1'000'000'000);
    EXPECT_THAT(bake("demo.vkplan", "kit.json").out, HasSubstr("verified, 210 of 210 hits"));
    EXPECT_LT(report()["environments"].items().front()["pipelines"]["compiled"].natural(), 210);
}

TEST_P(EachHost, ARunnerOfTheWrongArchitectureIsNamed) {
    const Result result = reach({"devices", "--target", host, "--runner", arm_runner});
    EXPECT_THAT(result, ExitsWith(3));
    EXPECT_THAT(result.err, HasSubstr("it is for aarch64 and the device is x86_64"));
}

INSTANTIATE_TEST_SUITE_P(Real, EachHost, testing::Values("ssh", "adb"));

class SshHost : public HostTest {
protected:
    SshHost() : HostTest("ssh") {}
};

TEST_F(SshHost, TheUsersConfigurationAndKeysDecide) {
    for (const char* address : {"ssh://devkit", "ssh://[::1]", "ssh://root@[::1]:2222"}) {
        const Result result = reach({"devices", "--target", address});
        EXPECT_THAT(result, ExitsWith(0));
        EXPECT_THAT(result.out, HasSubstr("llvmpipe"));
    }
    EXPECT_THAT(reach({"devices", "--target", "ssh://nobody@devkit"}).err, HasSubstr("not authorized there"));
    EXPECT_THAT(reach({"devices", "--target", "ssh://devkit:9"}).err, HasSubstr("may be asleep or off"));
    // It is here, and not there.
    EXPECT_THAT(reach({"devices", "--target",
                       target(concat(R"("driver": ")", mesa_root, R"(/usr/share/vulkan/icd.d/radeon_icd.json")"))})
                    .err,
                HasSubstr("does not exist; a host's paths are its own"));
    spill(outside / "known_hosts", "");
    EXPECT_THAT(reach({"devices", "--target", host}).err, HasSubstr("once by hand"));
}

TEST_F(SshHost, AnEditCompilesOneUnitAndAFarmsShardsMergeThere) {
    copy_folder(first_folder, "game");
    write("farm.json", concat(R"({"targets": [{"name": "intel", "host": ")", host, R"(", "driver": "sim:intel-9a49",
        "root": "/opt/mesa", "device": {"vendorID": "0x8086"}}]})"));
    for (const char* shard : {"1/2", "2/2"})
        ASSERT_THAT(bake("game/manifest.json", "farm.json#intel", {"--shard", shard}), ExitsWith(0));
    EXPECT_THAT(reach({"merge", "out", "-o", "whole", "--plan", "game/manifest.json", "--target", "farm.json"}).out,
                ContainsRegex("intel: verified, 7 of 7 hits.*whole/first-8086-9a49"));
    EXPECT_FALSE(has_sent_files());
    ASSERT_THAT(vkbake({"bundle", "whole", "-o", "game.vkbundle", "--require", "farm.json", "--plan",
                        "game/manifest.json", "--allow-simulated"}),
                ExitsWith(0));
    for (const Result& result : {reach({"verify", "game.vkbundle", "game.vkbundle", "--target", "farm.json"}),
                                 on("sim:intel-9a49", {"verify", "game.vkbundle", "game.vkbundle"})})
        EXPECT_THAT(result.out, HasSubstr("verified, 7 of 7 hits"));

    edit("game/blur.comp", "sum /", "2.0 * sum /");
    EXPECT_THAT(reach({"verify", "game/manifest.json", "whole", "--target", "farm.json"}), ExitsWith(1));
    const Result edited = bake("game/manifest.json", "farm.json", {"--explain"});
    EXPECT_THAT(edited.out, HasSubstr("verified, 7 of 7 hits, 3 compiled, 4 reused"));
    EXPECT_THAT(edited.err, HasSubstr("explain: intel: blur[radius=4]: "));
}

TEST_F(SshHost, CtrlCStopsTheDeviceToo) {
    Child endless = start_endless_build();
    await_first_unit();
    endless.signal(SIGINT);
    EXPECT_THAT(endless.wait(), ExitsWith(130));
    expect_finished_work_is_kept();
    EXPECT_TRUE(fs::is_empty(outside / "disk/.cache/vkbake/jobs"));
}

TEST_F(SshHost, ADeviceThatFallsAsleepIsNotWaitedFor) {
    Child endless = start_endless_build();
    await_first_unit();
    beside_device({"ip", "link", "set", "lo", "down"});
    const Result result = endless.wait();
    EXPECT_THAT(result, ExitsWith(3));
    EXPECT_THAT(result.out, HasSubstr("has not answered for 30 s, and may be asleep"));
}

TEST_F(SshHost, AnAarch64RunnerBakesForTurnipThroughALauncher) {
    const std::string libraries = "/opt/mesa-arm64/usr/lib/aarch64-linux-gnu";
    target(concat(R"("runner": ")", arm_runner, R"(", "environment": {"FD_GPU_ID": "740"},
        "driver": "/opt/mesa-arm64/usr/share/vulkan/icd.d/freedreno_icd.json",
        "launcher": ["qemu-aarch64", "-E", "LD_LIBRARY_PATH=)",
                  libraries, R"(", "-E", "LD_PRELOAD=libfreedreno_noop_drm_shim.so", "-L", "/opt/mesa-arm64/usr"])"));
    EXPECT_THAT(bake(first_manifest, "kit.json").out, HasSubstr("verified, 7 of 7 hits"));
    EXPECT_EQ(report()["flags"].compact(), R"(["simulated", "verified"])");
}

class AdbHost : public HostTest {
protected:
    AdbHost() : HostTest("adb") {}
};

TEST_F(AdbHost, AnAarch64RunnerBakesForTurnipFromARoot) {
    target(R"("driver": "sim:adreno-740", "root": "/opt/mesa-arm64")");
    EXPECT_THAT(bake(first_manifest, "kit.json", {"--runner", arm_runner}).out, HasSubstr("verified, 7 of 7 hits"));
    root = builds + "mesa-arm64";
    runner = arm_runner;
    EXPECT_THAT(on("sim:adreno-740", {"verify", first_manifest, "out"}).out, HasSubstr("verified, 7 of 7 hits"));
}

TEST_F(AdbHost, ADeviceThatIsOfflineOrUnknownIsNamed) {
    EXPECT_THAT(reach({"devices", "--target", "adb://phone"}).err, HasSubstr(R"("adb devices" lists the serials)"));
    kill(std::stoi(slurp(outside / "server")), SIGKILL);
    ASSERT_TRUE(eventually([&] {
        return run({"adb", "devices"}, clients()).out.find("5555\toffline") != std::string::npos;
    }));
    const Result result = reach({"devices", "--target", host});
    EXPECT_THAT(result, ExitsWith(3));
    EXPECT_THAT(result.err, HasSubstr("The device is offline"));
}

}  // namespace
}  // namespace vkbake::tests
