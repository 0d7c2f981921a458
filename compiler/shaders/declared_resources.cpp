#include "compiler/shaders/declared_resources.hpp"

#include <set>

#include "compiler/shaders/spirv_module.hpp"
#include "compiler/shaders/spirv_outline.hpp"

namespace vkbake::compiler {
namespace {

constexpr int deepest_type = 32;

std::optional<VkDescriptorType> descriptor_type(const SpirvModule& module, Instruction variable) {
    const Instruction type = module.definition(module.element_of(variable[1]));
    if (variable[3] == spv::StorageClassStorageBuffer || module.decoration(type[1], spv::DecorationBufferBlock))
        return VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
    if (variable[3] == spv::StorageClassUniform) return VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER;
    if (type.op() == spv::OpTypeSampler) return VK_DESCRIPTOR_TYPE_SAMPLER;
    if (type.op() == spv::OpTypeAccelerationStructureKHR) return VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR;
    const bool is_combined = type.op() == spv::OpTypeSampledImage;
    const Instruction image = is_combined ? module.definition(type[2]) : type;
    if (image.op() != spv::OpTypeImage) return std::nullopt;
    const bool is_storage = image[7] == 2;
    if (image[3] == spv::DimSubpassData) return VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT;
    if (image[3] == spv::DimBuffer)
        return is_storage ? VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER : VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER;
    if (is_combined) return VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
    return is_storage ? VK_DESCRIPTOR_TYPE_STORAGE_IMAGE : VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE;
}

// 0 if it is open.
uint32_t length_of(const SpirvModule& module, Instruction type) {
    if (type.op() != spv::OpTypeArray) return type.op() == spv::OpTypeRuntimeArray ? 0 : 1;
    return module.definition(type[3]).op() == spv::OpConstant ? module.definition(type[3])[3] : 0;
}

// To the end of its last member.
uint32_t size_of(const SpirvModule& module, uint32_t block, int depth = 0) {
    const std::span<const uint32_t> members = module.definition(block).from(2);
    if (members.empty() || depth > deepest_type) return 0;
    uint32_t last = 0;
    const auto stated = [&](spv::Decoration what, uint32_t index) {
        return module.decoration(block, what, index).value_or(0);
    };
    for (uint32_t index = 0; index < members.size(); ++index) {
        if (stated(spv::DecorationOffset, index) > stated(spv::DecorationOffset, last)) last = index;
    }
    const Instruction type = module.definition(members[last]);
    const Instruction part = module.definition(type[2]);
    uint32_t size = type.op() == spv::OpTypePointer ? 8 : type[2] / 8;
    if (type.op() == spv::OpTypeVector) size = part[2] / 8 * type[3];
    if (type.op() == spv::OpTypeStruct) size = size_of(module, type[1], depth + 1);
    if (type.op() == spv::OpTypeArray)
        size = module.decoration(type[1], spv::DecorationArrayStride).value_or(0) * module.definition(type[3])[3];
    if (type.op() == spv::OpTypeMatrix)
        size = stated(spv::DecorationMatrixStride, last) *
               (module.decoration(block, spv::DecorationRowMajor, last) ? part[3] : type[3]);
    return stated(spv::DecorationOffset, last) + size;
}

bool add_resources(const SpirvModule& module, uint32_t function, EntryPoint& entry) {
    const std::set<uint32_t> used = module.variables_used_by(function);
    for (const Instruction decoration : module.all(spv::OpDecorate)) {
        if (decoration[2] == spv::DecorationBinding && module.definition(decoration[1]).op() != spv::OpVariable)
            return false;
    }
    for (const Instruction variable : module.all(spv::OpVariable)) {
        const uint32_t id = variable[2];
        if (entry.stage == VK_SHADER_STAGE_VERTEX_BIT && variable[3] == spv::StorageClassInput &&
            module.decoration(id, spv::DecorationLocation))
            return false;
        if (!used.contains(id)) continue;
        if (variable[3] == spv::StorageClassPushConstant)
            entry.push_constant_size = size_of(module, module.element_of(variable[1]));
        const std::optional<uint32_t> binding = module.decoration(id, spv::DecorationBinding);
        const std::optional<VkDescriptorType> type = descriptor_type(module, variable);
        if (binding && !type) return false;
        if (!binding) continue;
        entry.descriptors.push_back({module.name_of(module.element_of(variable[1])),
                                     module.decoration(id, spv::DecorationDescriptorSet).value_or(0), *binding, *type,
                                     length_of(module, module.definition(module.definition(variable[1])[3])),
                                     module.name_of(id)});
    }
    return true;
}

}  // namespace

ShaderInterface with_declared_resources(ShaderInterface outlined, const Spirv& spirv) {
    const SpirvModule module(spirv);
    for (const Instruction declaration : module.all(spv::OpEntryPoint)) {
        for (EntryPoint& entry : outlined.entry_points) {
            if (entry.name == declaration.text(3) && entry.stage == stage_of(declaration[1]) &&
                add_resources(module, declaration[2], entry))
                entry.resources = EntryPoint::Resources::declared;
        }
    }
    return outlined;
}

}  // namespace vkbake::compiler
