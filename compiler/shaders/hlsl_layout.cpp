#include "compiler/shaders/hlsl_layout.hpp"

#include "compiler/shaders/spirv_module.hpp"
#include "io/failure.hpp"
#include "io/format.hpp"
#include "runtime/loader/bytes.hpp"

namespace vkbake::compiler {
namespace {

// "Memory layout rules" in DXC's SPIR-V.rst: std140 or std430, but a vector may stand wherever it crosses no 16 bytes.
class DxcLayout {
public:
    explicit DxcLayout(const SpirvModule& module) : module_(module) {}

    struct Extent {
        uint32_t size;
        uint32_t alignment;
    };
    // A struct and the index of one of its members.
    using Member = std::pair<uint32_t, uint32_t>;

    Extent place(uint32_t id, bool is_std140, Member member) {
        const Instruction type = module_.definition(id);
        const auto padded = [&](uint32_t alignment) { return is_std140 ? rounded_up(alignment, 16) : alignment; };
        switch (type.op()) {
            case spv::OpTypeVector: return vector_of(type[2], type[3]);
            case spv::OpTypeMatrix: {
                const Instruction column = module_.definition(type[2]);
                const bool by_rows =
                    module_.decoration(member.first, spv::DecorationRowMajor, member.second).has_value();
                const uint32_t stride = padded(vector_of(column[2], by_rows ? type[3] : column[3]).alignment);
                set(member, spv::DecorationMatrixStride, stride);
                return {stride * (by_rows ? column[3] : type[3]), stride};
            }
            case spv::OpTypeArray:
            case spv::OpTypeRuntimeArray: {
                const Extent element = place(type[2], is_std140, member);
                const uint32_t stride = rounded_up(element.size, padded(element.alignment));
                set({id, SpirvModule::no_member}, spv::DecorationArrayStride, stride);
                return {stride * module_.definition(type[3])[3], padded(element.alignment)};
            }
            case spv::OpTypeStruct: {
                const Extent members = place_members(type, is_std140);
                return {rounded_up(members.size, padded(members.alignment)), padded(members.alignment)};
            }
            default: return vector_of(id, 1);
        }
    }

    void apply(Spirv& spirv) const {
        for (const Instruction each : module_.instructions()) {
            const bool is_member = each.op() == spv::OpMemberDecorate;
            if (!is_member && each.op() != spv::OpDecorate) continue;
            const auto found =
                values_.find({{each[1], is_member ? each[2] : SpirvModule::no_member}, each[is_member ? 3 : 2]});
            if (found != values_.end()) *word_of(spirv, each, each.words.size() - 1) = found->second;
        }
    }

private:
    Extent vector_of(uint32_t component, uint32_t count) const {
        const uint32_t size = std::max(module_.definition(component)[2] / 8, 1U);
        return {size * count, size * (count == 3 ? 4 : count)};
    }

    Extent place_members(Instruction type, bool is_std140) {
        Extent all{0, 1};
        for (uint32_t index = 0; const uint32_t id : type.from(2)) {
            const Member member(type[1], index++);
            const Extent own = place(id, is_std140, member);
            const Instruction vector = module_.definition(id);
            const uint32_t component = vector.op() == spv::OpTypeVector ? vector_of(vector[2], 1).size : 8;
            uint32_t offset = rounded_up(all.size, component <= 4 ? component : own.alignment);
            if (component <= 4 && offset / 16 != (offset + own.size - 1) / 16) offset = rounded_up(offset, 16);
            set(member, spv::DecorationOffset, offset);
            all = {offset + own.size, std::max(all.alignment, own.alignment)};
        }
        return all;
    }

    void set(Member place, spv::Decoration decoration, uint32_t value) {
        if (values_.try_emplace({place, decoration}, value).first->second != value)
            throw Failure(concat("one of its types needs two layouts", use_dxc));
    }

    const SpirvModule& module_;
    std::map<std::pair<Member, uint32_t>, uint32_t> values_;
};

}  // namespace

void restore_matrix_orders(Spirv& spirv, const std::map<std::string, MatrixOrders>& blocks) {
    const SpirvModule module(spirv);
    std::map<DxcLayout::Member, bool> stated;
    for (const Instruction name : module.all(spv::OpMemberName)) {
        const auto block = blocks.find(module.name_of(name[1]));
        if (block != blocks.end() && block->second.contains(name.text(3)))
            stated[{name[1], name[2]}] = block->second.at(name.text(3));
    }
    for (const Instruction each : module.all(spv::OpMemberDecorate)) {
        const auto found = stated.find({each[1], each[2]});
        if (found == stated.end() || (each[3] != spv::DecorationRowMajor && each[3] != spv::DecorationColMajor))
            continue;
        // HLSL's rows are SPIR-V's columns.
        *word_of(spirv, each, each.words.size() - 1) =
            found->second ? spv::DecorationColMajor : spv::DecorationRowMajor;
    }
}

void use_dxc_layout(Spirv& spirv, const std::set<std::string>& own_offsets) {
    const SpirvModule module(spirv);
    DxcLayout layout(module);
    for (const Instruction variable : module.all(spv::OpVariable)) {
        const uint32_t block = module.element_of(variable[1]);
        const bool is_storage = module.decoration(block, spv::DecorationBufferBlock) ||
                                variable[3] == spv::StorageClassStorageBuffer ||
                                variable[3] == spv::StorageClassPushConstant;
        if ((is_storage || variable[3] == spv::StorageClassUniform) && !own_offsets.contains(module.name_of(block)))
            layout.place(block, !is_storage, {});
    }
    layout.apply(spirv);
}

}  // namespace vkbake::compiler
