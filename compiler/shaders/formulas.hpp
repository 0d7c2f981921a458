// A shader's integers that may depend on specialization constants, kept as steps so that each pipeline can work out its
// own values without the SPIR-V.
#pragma once

#include <vulkan/vulkan_core.h>

#include <optional>
#include <span>
#include <vector>

namespace vkbake::compiler {

// The index of the step that gives a value. Step 0 gives none: it stands for what could not be followed.
using Formula = uint32_t;

struct FormulaStep {
    // Sums and products of this width stop at the largest number and do not wrap, as a size must not.
    static constexpr uint32_t size_width = 0;

    uint32_t op = 0;       // OpConstant, OpSpecConstant, or an operation of OpSpecConstantOp.
    uint32_t width = 0;    // In bits.
    uint64_t literal = 0;  // A constant's value, or its default.
    uint32_t constant_id = 0;
    std::vector<Formula> operands;  // Of earlier steps.
};

// By step. `specialization` may be null.
std::vector<std::optional<uint64_t>> evaluate(std::span<const FormulaStep> steps,
                                              const VkSpecializationInfo* specialization);

}  // namespace vkbake::compiler
