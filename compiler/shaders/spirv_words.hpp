// SPIR-V as words. It needs none of the shader libraries' headers.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace vkbake::compiler {

using Spirv = std::vector<uint32_t>;

constexpr size_t spirv_header_words = 5;

// In this machine's byte order, whichever the file has. Throws a Failure if it has no SPIR-V header.
Spirv spirv_from(std::string_view bytes);
std::string bytes_from(const Spirv& spirv);

struct Instruction {
    std::span<const uint32_t> words;

    uint32_t op() const { return (*this)[0] & 0xffff; }
    // 0 past the end, so that a short instruction cannot make a reader overrun.
    uint32_t operator[](size_t index) const { return index < words.size() ? words[index] : 0; }
    std::span<const uint32_t> from(size_t index) const { return words.subspan(std::min(index, words.size())); }
    std::string text(size_t index) const;
};

// For changing a word of one of its instructions.
inline uint32_t* word_of(Spirv& spirv, Instruction instruction, size_t index) {
    return &spirv[static_cast<size_t>(instruction.words.data() - spirv.data()) + index];
}

}  // namespace vkbake::compiler
