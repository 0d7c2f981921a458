#include "compiler/shaders/spirv_module.hpp"

#include <algorithm>
#include <cstring>
#include <iterator>
#include <set>

#include "io/failure.hpp"
#include "io/format.hpp"

namespace vkbake::compiler {
namespace {

uint32_t swapped(uint32_t word) {
    return word << 24 | (word & 0xff00) << 8 | (word >> 8 & 0xff00) | word >> 24;
}

// Which word names what the instruction defines, or 0 for those that nothing looks up.
size_t result_word(uint32_t op) {
    if (op >= spv::OpTypeVoid && op <= spv::OpTypePointer) return 1;
    if (op == op_type_cooperative_matrix || op == spv::OpTypeAccelerationStructureKHR) return 1;
    const bool is_constant = op >= spv::OpConstantTrue && op <= spv::OpSpecConstantOp;
    return is_constant || op == spv::OpVariable || op == spv::OpFunction ? 2 : 0;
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

SpirvModule::SpirvModule(const Spirv& spirv) : minor_version_(spirv.at(1) >> 8 & 0xff) {
    for (size_t at = spirv_header_words; at < spirv.size();) {
        const size_t length = spirv[at] >> spv::WordCountShift;
        if (length == 0 || length > spirv.size() - at) {
            throw Failure(concat("the SPIR-V is not valid: the instruction at word ", at,
                                 length == 0 ? " has no length" : " is cut off"));
        }
        const Instruction each{std::span(spirv).subspan(at, length)};
        if (const size_t word = result_word(each.op())) definitions_.emplace(each[word], instructions_.size());
        if (each.op() == spv::OpName) names_[each[1]] = each;
        if (each.op() == spv::OpDecorate) decorations_[{each[1], each[2], no_member}] = each[3];
        if (each.op() == spv::OpMemberDecorate) decorations_[{each[1], each[3], each[2]}] = each[4];
        instructions_.push_back(each);
        at += length;
    }
}

std::vector<Instruction> SpirvModule::all(spv::Op op) const {
    std::vector<Instruction> found;
    std::ranges::copy_if(instructions_, std::back_inserter(found), [&](Instruction each) { return each.op() == op; });
    return found;
}

Instruction SpirvModule::definition(uint32_t id) const {
    const auto found = definitions_.find(id);
    return found == definitions_.end() ? Instruction() : instructions_[found->second];
}

uint32_t SpirvModule::element_of(uint32_t pointer) const {
    uint32_t id = definition(pointer)[3];
    // Arrays in a damaged module may form a cycle.
    for (size_t depth = 0; depth < definitions_.size(); ++depth) {
        const Instruction type = definition(id);
        if (type.op() != spv::OpTypeArray && type.op() != spv::OpTypeRuntimeArray) break;
        id = type[2];
    }
    return id;
}

std::string SpirvModule::name_of(uint32_t id) const {
    return names_.contains(id) ? names_.at(id).text(2) : "";
}

std::optional<uint32_t> SpirvModule::decoration(uint32_t id, spv::Decoration decoration, uint32_t member) const {
    const auto found = decorations_.find({id, decoration, member});
    return found == decorations_.end() ? std::nullopt : std::optional(found->second);
}

std::vector<Instruction> SpirvModule::reachable_from(uint32_t function) const {
    std::vector<Instruction> found;
    std::set<uint32_t> seen = {function};
    for (std::vector<uint32_t> waiting = {function}; !waiting.empty();) {
        const auto start = definitions_.find(waiting.back());
        waiting.pop_back();
        if (start == definitions_.end()) continue;
        for (const Instruction each : instructions().subspan(start->second)) {
            if (each.op() == spv::OpFunctionEnd) break;
            if (each.op() == spv::OpFunctionCall && seen.insert(each[3]).second) waiting.push_back(each[3]);
            found.push_back(each);
        }
    }
    return found;
}

}  // namespace vkbake::compiler
