// Seeded programs for player_subject.cpp, which must do the same with the serving layer as without it.
#pragma once

#include <random>
#include <regex>

#include "tests/support/program.hpp"

namespace vkbake::tests {

// They may spoil the file "served.vkplan".
inline std::string random_habits(uint32_t seed) {
    std::mt19937 random(seed);
    const auto pick = [&](std::initializer_list<const char*> choices) {
        return std::string(choices.begin()[random() % choices.size()]) + " ";
    };
    std::string steps = "identifiers ";
    const bool has_allocator = random() % 4 == 0;
    if (has_allocator) steps += "allocator ";
    for (auto left = 1 + random() % 3; left > 0; --left) {
        steps += pick({"create 1 3", "create 500 502", "load none create 4 5 save own.bin", "by-identifier 2",
                       "truncate served.vkplan", has_allocator ? "create-until-saved 6" : "fork",
                       has_allocator ? "create 7 7" : "own 8 10"});
    }
    if (random() % 3 != 0) steps += "await-warm-up ";
    // Each ending has its turn. With the first, the program destroys its device.
    const char* const endings[] = {"", "exit 3", "_exit 4", "kill", "end-thread"};
    return steps + endings[seed % std::size(endings)];
}

// Only what hits may differ.
inline void expect_same_behaviour(const Result& served, const Result& alone) {
    const auto without_hits = [](const std::string& text) {
        return std::regex_replace(text, std::regex("[0-9]+ hit|result (0|1000297000)"), "done");
    };
    EXPECT_EQ(served.code, alone.code) << served;
    EXPECT_EQ(without_hits(served.out), without_hits(alone.out));
    EXPECT_THAT(served.err, Not(HasSubstr("Sanitizer")));
}

}  // namespace vkbake::tests
