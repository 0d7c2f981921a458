// Tells SPIR-V that is newer than this build's tools from SPIR-V that is damaged.
#pragma once

#include "compiler/shaders/spirv_words.hpp"

namespace vkbake::compiler {

struct Novelties {
    std::vector<std::string> names;  // Such as "the capability 5116". None for most modules.
    bool affects_code = false;       // False if all that is new is the source language.
    Spirv rest;                      // The module without what the tools cannot parse, for them to look at.
};

Novelties find_novelties(const Spirv& spirv);

// What can be asked of any module, whatever its instructions mean: that they are whole, that each ID is defined once,
// and that its functions end. Throws a Failure otherwise.
void check_structure(const Spirv& spirv);

}  // namespace vkbake::compiler
