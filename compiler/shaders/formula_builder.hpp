// Formulas for a module's constants, and for the sizes of its types.
#pragma once

#include "compiler/shaders/formulas.hpp"
#include "compiler/shaders/spirv_module.hpp"

namespace vkbake::compiler {

class FormulaBuilder {
public:
    FormulaBuilder(const SpirvModule& module, std::vector<FormulaStep>& steps);

    Formula number(uint64_t value);
    Formula sum(Formula a, Formula b);
    Formula product(Formula a, Formula b);
    Formula larger(Formula a, Formula b);

    // Of an integer or boolean constant.
    Formula value(uint32_t id);
    // Of one element of a constant vector.
    Formula element(uint32_t id, uint32_t index);

    // The least that a type can take. Drivers may pad it, but only an explicit layout makes them.
    Formula bytes(uint32_t type, bool is_explicit);
    Formula locations(uint32_t type);

private:
    enum class Query { value, packed_bytes, explicit_bytes, locations };

    Formula ask(Query query, uint32_t id);
    Formula find_value(Instruction constant);
    Formula find_bytes(Instruction type, bool is_explicit);
    Formula find_locations(Instruction type);
    Formula add(FormulaStep step);

    const SpirvModule& module_;
    std::vector<FormulaStep>& steps_;
    std::map<std::pair<Query, uint32_t>, Formula> known_;
    int depth_ = 0;
};

}  // namespace vkbake::compiler
