// One function for each of our parsers. It takes any bytes, and follows them as far as the product would.
// Where a hash guards the parser, the function mends it first, as a forger could.
#pragma once

#include <functional>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "io/failure.hpp"

namespace vkbake::fuzz {

struct Target {
    const char* name;
    // Whether the parser took the input. Anything but returning is a finding.
    bool (*run)(std::string_view input);
    // Valid inputs, made from the project's examples and frozen files.
    std::vector<std::string> (*seeds)();
    int rounds = 300;  // Of changes to each seed, in the tests.
};

std::span<const Target> targets();
// Those among them that tool_targets.cpp has.
std::span<const Target> tool_targets();

// A Failure is how the tools refuse an input.
template <bool (*Run)(std::string_view)>
bool or_refused(std::string_view input) {
    try {
        return Run(input);
    } catch (const Failure&) {
        return false;
    }
}

// Changes one value, key or item. Gives an empty string if the input is not JSON.
std::string mutate_json(std::string_view input, std::mt19937& random);

}  // namespace vkbake::fuzz
