#include "runners/supervisor/units.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace vkbake::tests {
namespace {

std::vector<runners::UnitMember> random_members(size_t count) {
    std::mt19937_64 random(5);
    std::vector<runners::UnitMember> members;
    for (uint32_t i = 0; i < count; ++i) members.push_back({random() % 20, 0, random(), i});
    return members;
}

TEST(Units, RemovingAPipelineLeavesNearlyAllOthersAsTheyWere) {
    std::vector<runners::UnitMember> members = random_members(2000);
    const std::vector<runners::Unit> before = runners::form_units(members);
    members.erase(members.begin());
    std::ranges::reverse(members);
    size_t changed = 0;
    for (const runners::Unit& unit : runners::form_units(members)) {
        EXPECT_LE(unit.size(), runners::largest_unit);
        EXPECT_EQ(unit.front().shader_set, unit.back().shader_set);
        changed += std::ranges::count(before, unit) == 0 ? 1U : 0U;
    }
    EXPECT_EQ(changed, 1);
}

TEST(Units, ShardsAreEvenAndCoverEverything) {
    const std::vector<runners::Unit> all = runners::form_units(random_members(2000));
    std::vector<runners::Unit> joined;
    for (uint32_t index = 1; index <= 7; ++index) {
        size_t size = 0;
        for (const runners::Unit& unit : runners::units_of_shard(all, {index, 7}))
            size += joined.emplace_back(unit).size();
        EXPECT_NEAR(static_cast<double>(size), 2000.0 / 7, runners::largest_unit);
    }
    EXPECT_EQ(joined, all);
}

}  // namespace
}  // namespace vkbake::tests
