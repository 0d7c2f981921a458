#include "compiler/shaders/formula_builder.hpp"

namespace vkbake::compiler {
namespace {

constexpr Formula unknown = 0;
constexpr int deepest_definition = 256;

}  // namespace

FormulaBuilder::FormulaBuilder(const SpirvModule& module, std::vector<FormulaStep>& steps)
    : module_(module), steps_(steps) {
    add({.op = spv::OpUndef});
}

Formula FormulaBuilder::number(uint64_t value) {
    return add({.op = spv::OpConstant, .literal = value});
}

Formula FormulaBuilder::sum(Formula a, Formula b) {
    return add({.op = spv::OpIAdd, .operands = {a, b}});
}

Formula FormulaBuilder::product(Formula a, Formula b) {
    return add({.op = spv::OpIMul, .operands = {a, b}});
}

Formula FormulaBuilder::larger(Formula a, Formula b) {
    return add({.op = spv::OpSelect, .operands = {add({.op = spv::OpUGreaterThan, .operands = {a, b}}), a, b}});
}

Formula FormulaBuilder::value(uint32_t id) {
    return ask(Query::value, id);
}

Formula FormulaBuilder::element(uint32_t id, uint32_t index) {
    const Instruction vector = module_.definition(id);
    const bool is_listed = vector.op() == spv::OpConstantComposite || vector.op() == spv::OpSpecConstantComposite;
    return is_listed ? value(vector[size_t{3} + index]) : unknown;
}

Formula FormulaBuilder::bytes(uint32_t type, bool is_explicit) {
    return ask(is_explicit ? Query::explicit_bytes : Query::packed_bytes, type);
}

Formula FormulaBuilder::locations(uint32_t type) {
    return ask(Query::locations, type);
}

// A definition that leads back to itself finds its own entry, which is still unknown.
Formula FormulaBuilder::ask(Query query, uint32_t id) {
    const auto [entry, is_new] = known_.try_emplace({query, id}, unknown);
    if (!is_new || depth_ == deepest_definition) return entry->second;
    const Instruction definition = module_.definition(id);
    ++depth_;
    entry->second = query == Query::value       ? find_value(definition)
                    : query == Query::locations ? find_locations(definition)
                                                : find_bytes(definition, query == Query::explicit_bytes);
    --depth_;
    return entry->second;
}

Formula FormulaBuilder::find_value(Instruction constant) {
    const Instruction type = module_.definition(constant[1]);
    if (type.op() != spv::OpTypeInt && type.op() != spv::OpTypeBool) return unknown;
    FormulaStep step{.op = spv::OpConstant, .width = type.op() == spv::OpTypeBool ? 1 : type[2]};
    switch (constant.op()) {
        case spv::OpConstantNull:
        case spv::OpConstantFalse:
        case spv::OpSpecConstantFalse: break;
        case spv::OpConstantTrue:
        case spv::OpSpecConstantTrue: step.literal = 1; break;
        case spv::OpConstant:
        case spv::OpSpecConstant: step.literal = uint64_t{constant[4]} << 32 | constant[3]; break;
        case spv::OpSpecConstantOp:
            if (constant[3] == spv::OpCompositeExtract) return element(constant[4], constant[5]);
            step.op = constant[3];
            for (const uint32_t operand : constant.from(4)) step.operands.push_back(value(operand));
            return add(std::move(step));
        default: return unknown;
    }
    if (const std::optional<uint32_t> id = module_.decoration(constant[2], spv::DecorationSpecId)) {
        step.op = spv::OpSpecConstant;
        step.constant_id = *id;
    }
    return add(std::move(step));
}

Formula FormulaBuilder::find_bytes(Instruction type, bool is_explicit) {
    const auto given = [&](spv::Decoration decoration, uint32_t member) {
        return is_explicit ? module_.decoration(type[1], decoration, member) : std::nullopt;
    };
    switch (type.op()) {
        case spv::OpTypeBool: return number(sizeof(VkBool32));
        case spv::OpTypeInt:
        case spv::OpTypeFloat: return number(type[2] / 8);
        case spv::OpTypePointer: return number(sizeof(VkDeviceAddress));
        case spv::OpTypeVector:
        case spv::OpTypeMatrix: return product(bytes(type[2], is_explicit), number(type[3]));
        case spv::OpTypeArray: {
            const std::optional<uint32_t> stride = given(spv::DecorationArrayStride, SpirvModule::no_member);
            return product(stride ? number(*stride) : bytes(type[2], is_explicit), value(type[3]));
        }
        case spv::OpTypeStruct: {
            Formula end = number(0);
            for (uint32_t index = 0; const uint32_t member : type.from(2)) {
                const std::optional<uint32_t> offset = given(spv::DecorationOffset, index++);
                const Formula size = bytes(member, is_explicit);
                end = offset ? larger(end, sum(number(*offset), size)) : sum(end, size);
            }
            return end;
        }
        default: return unknown;
    }
}

Formula FormulaBuilder::find_locations(Instruction type) {
    switch (type.op()) {
        case spv::OpTypeVector: return number(type[3] > 2 && module_.definition(type[2])[2] == 64 ? 2 : 1);
        case spv::OpTypeMatrix: return product(locations(type[2]), number(type[3]));
        case spv::OpTypeArray: return product(locations(type[2]), value(type[3]));
        case spv::OpTypeStruct: {
            Formula total = number(0);
            for (const uint32_t member : type.from(2)) total = sum(total, locations(member));
            return total;
        }
        default: return number(1);
    }
}

Formula FormulaBuilder::add(FormulaStep step) {
    steps_.push_back(std::move(step));
    return static_cast<Formula>(steps_.size() - 1);
}

}  // namespace vkbake::compiler
