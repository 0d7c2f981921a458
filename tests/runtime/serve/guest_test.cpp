// Whatever a program does that works without the serving layer works with it.
#include "tests/support/random_habits.hpp"
#include "tests/support/shipping.hpp"

namespace vkbake::tests {
namespace {

using Guest = ShippingTest;

TEST_F(Guest, RandomHabitsEndAsTheyDoWithoutTheLayer) {
    ASSERT_THAT(capture("create 1 300"), ExitsWith(0));
    ASSERT_THAT(vkbake({"plan", manifest, "-o", "game.vkplan"}), ExitsWith(0));
    for (uint32_t seed = 0; seed < 15; ++seed) {
        // TSan has a thread of its own, which would outlive the program's.
        const std::string steps = random_habits(seed);
        const std::string sanitizer = seed < 5 || steps.ends_with("end-thread") ? "" : seed < 10 ? "asan" : "tsan";
        SCOPED_TRACE(testing::Message() << sanitizer << ": " << steps);
        const Arguments program =
            subject(steps, {"timeout", "-s", "KILL", "60"}, sanitizer.empty() ? "" : "-" + sanitizer);
        const Variables layer = {
            {"VK_ADD_LAYER_PATH", VKBAKE_BIN_DIR + (sanitizer.empty() ? "/../lib/vkbake" : "/../tests/" + sanitizer)},
            {"VK_INSTANCE_LAYERS", "VK_LAYER_VKBAKE_serve"},
            {"VKBAKE_SERVE", "served.vkplan"},
            {"VKBAKE_SERVE_SAVE", "saves" + std::to_string(seed)},
            {"VKBAKE_SERVE_STATS", seed % 2 == 0 ? "1" : "0"}};
        write("served.vkplan", read("game.vkplan"));
        const Result served = run(program, on_radv() + layer);
        expect_same_behaviour(served, run(program, on_radv()));
    }
}

TEST_F(Guest, WithAnAllocatorItSavesInsideTheProgramsCalls) {
    capture_and_ship("create 1 40");
    EXPECT_THAT(play("allocator create 51 51 create-until-saved 52 exit 0", {}, "polaris10"), ExitsWith(0));
    EXPECT_EQ(run(served("create 51 52", {"--save", "saves"}), on_radv("polaris10")).out, "2 hit\n");
}

TEST_F(Guest, ModuleIdentifiersAreCountedAndNeverCompiled) {
    capture_and_ship("create 1 2");
    const Result result = play("identifiers by-identifier 1 by-identifier 9", {"--stats"});
    EXPECT_EQ(result.out, "result 0\nresult 1000297000\n");
    EXPECT_THAT(result.err, HasSubstr("1 hit, 0 misses"));
}

TEST_F(Guest, TheProgramsOwnStructsAreLeftAsTheyWere) {
    capture_and_ship("create 1 2");
    // They are read-only, and turn off the feature that the layer turns on. Without it, a miss is compiled twice.
    const Variables logged = on_radv() + with_faults("") + Variables{{"VKBAKE_FAULT_LOG", "log"}};
    EXPECT_EQ(run(served("constant-features create 2 3", {"--save", "saves"}), logged).out, "1 hit\n");
    EXPECT_EQ(occurrences(read("log"), "compiled\n"), 1);
}

TEST_F(Guest, AProgramOfTheFirstVulkanStillHitsInItsOwnCache) {
    capture_and_ship("create 1 2");
    ASSERT_THAT(run(subject("load none create 11 12 save own.bin"), on_radv()), ExitsWith(0));
    EXPECT_EQ(play("vulkan-1.0 load own.bin create 11 12 create 1 2").out, "2 hit\n2 hit\n");
}

TEST_F(Guest, AFunctionFromTheInstanceIsServedToo) {
    capture_and_ship("create 1 3");
    EXPECT_EQ(play("load none create 1 3 size-by-instance").out, "3 hit\nserved\n");
}

TEST_F(Guest, TheWarmUpWaitsWhileTheProgramCreatesPipelines) {
    capture_and_ship("create 1 4");
    fs::remove_all(scratch / "saves");
    // The program's one creation lasts longer than the warm-up's wait for quiet.
    const Variables slow =
        on_radv("polaris10") + with_faults("slow-compile=1500") + Variables{{"VKBAKE_FAULT_LOG", "log"}};
    EXPECT_THAT(run(served("create 9 9", {"--save", "saves"}), slow), ExitsWith(0));
    EXPECT_EQ(occurrences(read("log"), "constant="), 1);
}

}  // namespace
}  // namespace vkbake::tests
