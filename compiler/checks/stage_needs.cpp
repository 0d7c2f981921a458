#include "compiler/checks/stage_needs.hpp"

#include <bit>
#include <tuple>

#include "io/format.hpp"
#include "runtime/plan/needs.hpp"

namespace vkbake::compiler {
namespace {

// Vulkan allows no larger one.
constexpr uint32_t largest_subgroup = 128;

class StageNeeds {
public:
    StageNeeds(const StageUse& use, const EntryPoint& entry, const JsonReader& expect, Needs& needs)
        : use_(use),
          entry_(entry),
          expect_(expect),
          needs_(needs),
          values_(evaluate(use.shader.formulas, use.stage.pSpecializationInfo)) {}

    void add_measures() {
        for (const Measure& measure : entry_.measures) {
            const std::optional<uint64_t> value = values_[measure.formula];
            if (!value) continue;
            // Limits have 32 bits, and the upper half is what a negative constant gives.
            if (*value > INT32_MAX || (*value == 0 && !measure.may_be_zero))
                use_.report(expect_, concat("has ", *value, " for ", measure.what, ", which no device allows"));
            if (*value > measure.guaranteed) add(concat(measure.limit, ">=", *value), measure.what);
        }
    }

    void add_matrices() {
        constexpr const char* uses[] = {"a", "b", "accumulator"};
        for (const CooperativeMatrix& matrix : entry_.matrices) {
            const auto [scope, rows, columns, use] =
                std::tie(values_[matrix.scope], values_[matrix.rows], values_[matrix.columns], values_[matrix.use]);
            if (!scope || !rows || !columns || !use || *use >= std::size(uses)) continue;
            add(plan::matrix_term(uses[*use], *rows, *columns, matrix.component, *scope) +
                    ",cooperativeMatrixFlexibleDimensions",
                "a cooperative matrix");
        }
    }

    void add_subgroups() {
        const auto* required = plan::find_in_chain<VkPipelineShaderStageRequiredSubgroupSizeCreateInfo>(
            use_.stage.pNext, VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_REQUIRED_SUBGROUP_SIZE_CREATE_INFO);
        const bool may_vary = use_.stage.flags & VK_PIPELINE_SHADER_STAGE_CREATE_ALLOW_VARYING_SUBGROUP_SIZE_BIT;
        const bool must_be_full = use_.stage.flags & VK_PIPELINE_SHADER_STAGE_CREATE_REQUIRE_FULL_SUBGROUPS_BIT;
        // Subgroup sizes are powers of two, so those that divide the width are those up to its lowest bit.
        const uint64_t widest_full = uint64_t{1} << std::countr_zero(workgroup_size(0) | largest_subgroup);
        if (!required) {
            if (must_be_full && widest_full < largest_subgroup)
                add(plan::at_most(may_vary ? "maxSubgroupSize" : "subgroupSize", widest_full),
                    "REQUIRE_FULL_SUBGROUPS");
            return;
        }

        const uint32_t size = required->requiredSubgroupSize;
        const auto refuse = [&](const std::string& why) {
            use_.report(expect_, concat("is given the requiredSubgroupSize ", size, why));
        };
        if (!std::has_single_bit(size) || size > largest_subgroup)
            refuse(concat(", and no device allows one that is not a power of two up to ", largest_subgroup));
        if (may_vary) refuse(", which cannot go with ALLOW_VARYING_SUBGROUP_SIZE");
        if (must_be_full && size > widest_full)
            refuse(concat(" and REQUIRE_FULL_SUBGROUPS, but its workgroup size in x is ", workgroup_size(0)));
        if (size == 0) return;

        constexpr const char* why = "requiredSubgroupSize";
        add(plan::at_most("minSubgroupSize", size), why);
        add(concat("maxSubgroupSize>=", size), why);
        add(concat("requiredSubgroupSizeStages&", VkShaderStageFlags{use_.stage.stage}), why);
        const uint64_t invocations = workgroup_size(0) * workgroup_size(1) * workgroup_size(2);
        if (invocations > size) add(concat("maxComputeWorkgroupSubgroups>=", (invocations - 1) / size + 1), why);
    }

private:
    void add(const std::string& need, std::string_view why) { needs_.insert(concat(need, "\t", why)); }

    // 0 if it has none, or it could not be worked out.
    uint64_t workgroup_size(size_t axis) const {
        return axis < entry_.workgroup_size.size() ? values_[entry_.workgroup_size[axis]].value_or(0) : 0;
    }

    const StageUse& use_;
    const EntryPoint& entry_;
    const JsonReader& expect_;
    Needs& needs_;
    std::vector<std::optional<uint64_t>> values_;
};

}  // namespace

void add_stage_needs(const StageUse& use, const EntryPoint& entry, const JsonReader& expect, Needs& needs) {
    needs.insert(entry.needs.begin(), entry.needs.end());
    StageNeeds stage(use, entry, expect, needs);
    stage.add_measures();
    stage.add_matrices();
    stage.add_subgroups();
}

}  // namespace vkbake::compiler
