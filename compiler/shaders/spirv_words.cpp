#include "compiler/shaders/spirv_words.hpp"

#include <cstring>
#include <spirv.hpp>

#include "io/failure.hpp"
#include "io/format.hpp"

namespace vkbake::compiler {
namespace {

uint32_t swapped(uint32_t word) {
    return word << 24 | (word & 0xff00) << 8 | (word >> 8 & 0xff00) | word >> 24;
}

}  // namespace

Spirv spirv_from(std::string_view bytes) {
    Spirv spirv(bytes.size() / sizeof(uint32_t));
    if (!spirv.empty()) std::memcpy(spirv.data(), bytes.data(), spirv.size() * sizeof(uint32_t));
    if (spirv.empty() || (spirv[0] != spv::MagicNumber && spirv[0] != swapped(spv::MagicNumber))) {
        throw Failure(bytes.empty() ? "the file is empty" : "it is not SPIR-V: the magic number is missing");
    }
    if (bytes.size() % sizeof(uint32_t) != 0 || spirv.size() < spirv_header_words) {
        throw Failure(concat("the SPIR-V is cut off, at ", count_of(bytes.size(), "byte")));
    }
    if (spirv[0] != spv::MagicNumber) {
        for (uint32_t& word : spirv) word = swapped(word);
    }
    return spirv;
}

std::string bytes_from(const Spirv& spirv) {
    return {reinterpret_cast<const char*>(spirv.data()), spirv.size() * sizeof(uint32_t)};
}

std::string Instruction::text(size_t index) const {
    const std::string_view bytes(reinterpret_cast<const char*>(from(index).data()), from(index).size_bytes());
    return std::string(bytes.substr(0, bytes.find('\0')));
}

}  // namespace vkbake::compiler
