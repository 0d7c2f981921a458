#include "compiler/shaders/formulas.hpp"

#include <algorithm>
#include <cstring>
#include <spirv.hpp>

#include "runtime/plan/graphics_state.hpp"

namespace vkbake::compiler {
namespace {

struct Operand {
    uint64_t bits = 0;
    int64_t with_sign = 0;
};

uint32_t unused_bits(const FormulaStep& step) {
    return step.width == FormulaStep::size_width ? 0 : 64 - std::min(step.width, 64U);
}

uint64_t specialized(const FormulaStep& step, const VkSpecializationInfo* info) {
    if (!info) return step.literal;
    for (const VkSpecializationMapEntry& entry : plan::span_of(info->pMapEntries, info->mapEntryCount)) {
        const bool fits = entry.size <= sizeof(uint64_t) && uint64_t{entry.offset} + entry.size <= info->dataSize;
        if (entry.constantID != step.constant_id || !fits || entry.size == 0) continue;
        uint64_t bits = 0;
        std::memcpy(&bits, plan::at_offset(info->pData, entry.offset), entry.size);
        return step.width == 1 ? uint64_t{bits != 0} : bits;
    }
    return step.literal;
}

std::optional<uint64_t> divide(uint32_t op, Operand a, Operand b) {
    const bool is_signed = op != spv::OpUDiv && op != spv::OpUMod;
    if (b.bits == 0 || (is_signed && a.with_sign == INT64_MIN)) return std::nullopt;
    if (!is_signed) return op == spv::OpUDiv ? a.bits / b.bits : a.bits % b.bits;
    if (op == spv::OpSDiv) return a.with_sign / b.with_sign;
    const int64_t rest = a.with_sign % b.with_sign;
    return op == spv::OpSMod && rest != 0 && (rest < 0) != (b.with_sign < 0) ? rest + b.with_sign : rest;
}

std::optional<uint64_t> operate(const FormulaStep& step, Operand a, Operand b, Operand c) {
    const bool is_size = step.width == FormulaStep::size_width;
    switch (step.op) {
        case spv::OpUConvert: return a.bits;
        case spv::OpSConvert: return a.with_sign;
        case spv::OpSNegate: return 0 - a.bits;
        case spv::OpNot:
        case spv::OpLogicalNot: return ~a.bits;
        case spv::OpIAdd: return is_size && a.bits > UINT64_MAX - b.bits ? UINT64_MAX : a.bits + b.bits;
        case spv::OpISub: return a.bits - b.bits;
        case spv::OpIMul: return is_size && b.bits != 0 && a.bits > UINT64_MAX / b.bits ? UINT64_MAX : a.bits * b.bits;
        case spv::OpUDiv:
        case spv::OpSDiv:
        case spv::OpUMod:
        case spv::OpSRem:
        case spv::OpSMod: return divide(step.op, a, b);
        case spv::OpShiftLeftLogical: return a.bits << (b.bits & 63);
        case spv::OpShiftRightLogical: return a.bits >> (b.bits & 63);
        case spv::OpShiftRightArithmetic: return a.with_sign >> (b.bits & 63);
        case spv::OpBitwiseOr:
        case spv::OpLogicalOr: return a.bits | b.bits;
        case spv::OpBitwiseAnd:
        case spv::OpLogicalAnd: return a.bits & b.bits;
        case spv::OpBitwiseXor: return a.bits ^ b.bits;
        case spv::OpIEqual:
        case spv::OpLogicalEqual: return a.bits == b.bits;
        case spv::OpINotEqual:
        case spv::OpLogicalNotEqual: return a.bits != b.bits;
        case spv::OpULessThan: return a.bits < b.bits;
        case spv::OpULessThanEqual: return a.bits <= b.bits;
        case spv::OpUGreaterThan: return a.bits > b.bits;
        case spv::OpUGreaterThanEqual: return a.bits >= b.bits;
        case spv::OpSLessThan: return a.with_sign < b.with_sign;
        case spv::OpSLessThanEqual: return a.with_sign <= b.with_sign;
        case spv::OpSGreaterThan: return a.with_sign > b.with_sign;
        case spv::OpSGreaterThanEqual: return a.with_sign >= b.with_sign;
        case spv::OpSelect: return a.bits != 0 ? b.bits : c.bits;
        default: return std::nullopt;
    }
}

}  // namespace

std::vector<std::optional<uint64_t>> evaluate(std::span<const FormulaStep> steps,
                                              const VkSpecializationInfo* specialization) {
    std::vector<std::optional<uint64_t>> values;
    values.reserve(steps.size());
    const auto is_known = [&](Formula operand) { return operand < values.size() && values[operand]; };
    for (const FormulaStep& step : steps) {
        const auto operand = [&](size_t index) -> Operand {
            if (index >= step.operands.size()) return {};
            const uint64_t bits = *values[step.operands[index]];
            const uint32_t unused = unused_bits(steps[step.operands[index]]);
            return {bits, static_cast<int64_t>(bits << unused) >> unused};
        };
        std::optional<uint64_t> value;
        if (step.op == spv::OpConstant) {
            value = step.literal;
        } else if (step.op == spv::OpSpecConstant) {
            value = specialized(step, specialization);
        } else if (std::ranges::all_of(step.operands, is_known)) {
            value = operate(step, operand(0), operand(1), operand(2));
        }
        if (value) *value &= UINT64_MAX >> unused_bits(step);
        values.push_back(value);
    }
    return values;
}

}  // namespace vkbake::compiler
