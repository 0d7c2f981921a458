// The player's side on today's Vulkan loader and Mesa.
#include "tests/platforms/platforms.hpp"
#include "tests/support/boards.hpp"
#include "tests/support/random_habits.hpp"
#include "tests/support/shipping.hpp"

namespace vkbake::tests {
namespace {

class Player : public BoardTest {
protected:
    Player() { root = builds + "mesa-unstable"; }

    Result on_deck(const Arguments& command, const std::string& steps = {}, const Variables& variables = {}) const {
        return on("sim:steam-deck", command, steps.empty() ? Arguments() : ShippingTest::subject(steps), variables);
    }

    void plan(const std::string& steps) const {
        ASSERT_THAT(on_deck({"capture", "-o", "captured"}, steps), ExitsWith(0));
        ASSERT_THAT(vkbake({"plan", "captured/manifest.json", "-o", "game.vkplan"}), ExitsWith(0));
    }
};

TEST_F(Player, RandomHabitsEndAsTheyDoWithoutTheLayer) {
    plan("create 1 300");
    const Variables no_driver_cache = {{"MESA_SHADER_CACHE_DISABLE", "true"}};
    for (uint32_t seed = 100; seed < 115; ++seed) {
        const std::string steps = random_habits(seed);
        SCOPED_TRACE(steps);
        write("served.vkplan", read("game.vkplan"));
        const Result served =
            on_deck({"run", "served.vkplan", "--stats", "--save", std::to_string(seed)}, steps, no_driver_cache);
        expect_same_behaviour(served, on_deck({"run"}, steps, no_driver_cache));
    }
}

TEST_F(Player, AfterWarmTheProgramWithNoLayerCompilesNothing) {
    plan("create 1 20");
    // A pipeline that has no SPIR-V can only come from the driver's own cache.
    const Variables driver_cache = {{"MESA_SHADER_CACHE_DISABLE", "false"},
                                    {"MESA_SHADER_CACHE_DIR", scratch / "mesa"}};
    std::string steps = "identifiers";
    for (int number = 1; number <= 20; ++number) steps += " by-identifier " + std::to_string(number);
    EXPECT_EQ(occurrences(on_deck({"run"}, steps, driver_cache).out, "result 0\n"), 0);
    EXPECT_THAT(on_deck({"warm", "game.vkplan"}, {}, driver_cache), ExitsWith(0));
    EXPECT_EQ(occurrences(on_deck({"run"}, steps, driver_cache).out, "result 0\n"), 20);
}

}  // namespace
}  // namespace vkbake::tests
