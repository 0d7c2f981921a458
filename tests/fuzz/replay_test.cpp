// The fuzzers' targets without libFuzzer: on what they once found, and on seeded changes to valid inputs.
#include <gtest/gtest.h>

#include "tests/fuzz/targets.hpp"
#include "tests/support/scratch.hpp"

namespace vkbake::tests {
namespace {

using Fuzz = testing::TestWithParam<fuzz::Target>;

TEST_P(Fuzz, TakesItsSeedsAndSurvivesChangesToThem) {
    std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed): the same changes at every run.
    size_t refused = 0;
    for (const std::string& seed : GetParam().seeds()) {
        EXPECT_TRUE(GetParam().run(seed));
        for (int round = 0; round < GetParam().rounds; ++round) {
            std::string input = fuzz::mutate_json(seed, random);
            if (input.empty()) {
                input = seed;
                input[random() % input.size()] = static_cast<char>(random());
            }
            refused += GetParam().run(input) ? 0U : 1U;
        }
        refused += GetParam().run(seed.substr(0, seed.size() / 2)) ? 0U : 1U;
    }
    EXPECT_GT(refused, 0);
}

INSTANTIATE_TEST_SUITE_P(Each, Fuzz, testing::ValuesIn(fuzz::targets().begin(), fuzz::targets().end()),
                         [](const auto& each) { return each.param.name; });

// A file's name starts with its target's. The test fails by crashing or throwing, as the input once did.
TEST(FuzzFindings, NoneComesBack) {
    const std::vector<fs::path> findings = files_in(VKBAKE_SOURCE_DIR "/tests/fuzz/findings");
    size_t replayed = 0;
    for (const fs::path& file : findings) {
        for (const fuzz::Target& target : fuzz::targets()) {
            if (!file.filename().string().starts_with(std::string(target.name) + "-")) continue;
            EXPECT_NO_THROW(target.run(slurp(file))) << file;
            ++replayed;
        }
    }
    EXPECT_EQ(replayed, findings.size());
    EXPECT_GT(replayed, 0);
}

}  // namespace
}  // namespace vkbake::tests
