// What every compiler gives, and following its log back to the source.
#pragma once

#include "compiler/shaders/source_files.hpp"
#include "compiler/shaders/spirv_words.hpp"

namespace vkbake::compiler {

struct Compiled {
    Spirv spirv;                   // Empty if it failed.
    std::string log;               // Lines of "FILE:LINE: error: ...", and warnings likewise.
    bool has_known_inputs = true;  // If not, it must be compiled again next time.
    std::string disturbed{};       // An input that changed while the compiler ran, if any did.
};

// What follows the # of a preprocessor line, or nothing.
std::string_view directive_of(std::string_view line);

// Whether a source line that the log has an error for uses this word.
bool is_on_error_line(std::string_view word, std::string_view log, SourceFiles& files);

}  // namespace vkbake::compiler
