// Capturing, shipping and playing tests/support/player_subject.cpp.
#pragma once

#include "runtime/plan/split.hpp"
#include "tests/support/program.hpp"

namespace vkbake::tests {

class ShippingTest : public DriverTest {
public:
    // `steps` are the subject's, with spaces between.
    static Arguments subject(const std::string& steps, Arguments before = {}, const std::string& variant = "") {
        before.push_back(VKBAKE_BIN_DIR "/../tests/player-subject" + variant);
        for (const std::string_view step : plan::split(steps, ' ')) before.emplace_back(step);
        return before;
    }

protected:
    Result capture(const std::string& steps, const std::string& family = "navi21") const {
        return vkbake(subject(steps, {"capture", "-o", "captured", "--"}), on_radv(family));
    }

    void ship(const Arguments& families = {"navi21"}) const {
        fs::remove_all(scratch / "out");
        ASSERT_THAT(vkbake({"plan", manifest, "-o", "game.vkplan"}), ExitsWith(0));
        for (const std::string& family : families) ASSERT_THAT(build("game.vkplan", "sim:" + family), ExitsWith(0));
        ASSERT_THAT(vkbake({"bundle", "out", "--plan", "game.vkplan", "--allow-simulated", "-o", "game.vkbundle"}),
                    ExitsWith(0));
    }

    void capture_and_ship(const std::string& steps) const {
        ASSERT_THAT(capture(steps), ExitsWith(0));
        ship();
    }

    static Arguments served(const std::string& steps, Arguments options = {},
                            const std::string& path = "game.vkbundle") {
        options.insert(options.begin(), {"vkbake", "run", path});
        options.emplace_back("--");
        return subject(steps, options);
    }

    // With an empty save folder.
    Result play(const std::string& steps, Arguments options = {}, const std::string& family = "navi21") const {
        fs::remove_all(scratch / "saves");
        options.insert(options.end(), {"--save", "saves"});
        return run(served(steps, options), on_radv(family));
    }

    size_t pipeline_count() const { return read_json(manifest)["pipelines"].members().size(); }

    const std::string manifest = "captured/manifest.json";
};

}  // namespace vkbake::tests
