#include "compiler/reflection.hpp"

#include <algorithm>
#include <spirv_glsl.hpp>

#include "compiler/spirv_needs.hpp"
#include "io/failure.hpp"
#include "io/wording.hpp"

namespace vkbake::compiler {

using manifests::NumberKind;
using spirv_cross::Compiler;
using spirv_cross::Resource;
using spirv_cross::SPIRType;

namespace {

// By the SPIR-V minor version.
constexpr const char* version_needs[] = {"",
                                         "VK_VERSION_1_1",
                                         "VK_VERSION_1_1",
                                         "VK_VERSION_1_1",
                                         "VK_VERSION_1_2,VK_KHR_spirv_1_4",
                                         "VK_VERSION_1_2",
                                         "VK_VERSION_1_3"};

// No device has this many vertex attributes, and an input array may claim any length.
constexpr uint32_t most_locations = 256;

VkShaderStageFlags stage_of(spv::ExecutionModel model) {
    switch (model) {
        case spv::ExecutionModelTaskNV:
        case spv::ExecutionModelTaskEXT: return VK_SHADER_STAGE_TASK_BIT_EXT;
        case spv::ExecutionModelMeshNV:
        case spv::ExecutionModelMeshEXT: return VK_SHADER_STAGE_MESH_BIT_EXT;
        case spv::ExecutionModelRayGenerationKHR: return VK_SHADER_STAGE_RAYGEN_BIT_KHR;
        case spv::ExecutionModelIntersectionKHR: return VK_SHADER_STAGE_INTERSECTION_BIT_KHR;
        case spv::ExecutionModelAnyHitKHR: return VK_SHADER_STAGE_ANY_HIT_BIT_KHR;
        case spv::ExecutionModelClosestHitKHR: return VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR;
        case spv::ExecutionModelMissKHR: return VK_SHADER_STAGE_MISS_BIT_KHR;
        case spv::ExecutionModelCallableKHR: return VK_SHADER_STAGE_CALLABLE_BIT_KHR;
        // The first six are in the order of Vulkan's bits.
        default: return model <= spv::ExecutionModelGLCompute ? 1U << model : 0;
    }
}

NumberKind kind_of(const SPIRType& type) {
    switch (type.basetype) {
        case SPIRType::Boolean: return NumberKind::boolean;
        case SPIRType::SByte:
        case SPIRType::Short:
        case SPIRType::Int:
        case SPIRType::Int64: return NumberKind::integer;
        case SPIRType::UByte:
        case SPIRType::UShort:
        case SPIRType::UInt:
        case SPIRType::UInt64: return NumberKind::natural;
        default: return NumberKind::real;
    }
}

// 0 if a length is open, or is a specialization constant.
uint32_t element_count(const SPIRType& type) {
    uint32_t count = 1;
    for (size_t i = 0; i < type.array.size(); ++i) count *= type.array_size_literal[i] ? type.array[i] : 0;
    return count;
}

void add_descriptors(const Compiler& module, const spirv_cross::ShaderResources& resources, EntryPoint& entry) {
    const auto add = [&](const auto& list, VkDescriptorType plain, VkDescriptorType texel) {
        for (const Resource& resource : list) {
            const SPIRType& type = module.get_type(resource.type_id);
            const bool is_texel = plain != texel && type.image.dim == spv::DimBuffer;
            entry.descriptors.push_back({resource.name,
                                         module.get_decoration(resource.id, spv::DecorationDescriptorSet),
                                         module.get_decoration(resource.id, spv::DecorationBinding),
                                         is_texel ? texel : plain, element_count(type)});
        }
    };
    const auto add_plain = [&](const auto& list, VkDescriptorType type) { add(list, type, type); };
    add(resources.sampled_images, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER);
    add(resources.separate_images, VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER);
    add(resources.storage_images, VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER);
    add_plain(resources.separate_samplers, VK_DESCRIPTOR_TYPE_SAMPLER);
    add_plain(resources.uniform_buffers, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER);
    add_plain(resources.storage_buffers, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER);
    add_plain(resources.subpass_inputs, VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT);
    add_plain(resources.acceleration_structures, VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR);
}

void add_vertex_inputs(const Compiler& module, const Resource& input, EntryPoint& entry) {
    const SPIRType& type = module.get_type(input.type_id);
    if (type.basetype == SPIRType::Struct) return;
    // A wide vector of doubles takes two locations, and one attribute fills both.
    const uint32_t stride = type.width == 64 && type.vecsize > 2 ? 2 : 1;
    const uint32_t first = module.get_decoration(input.id, spv::DecorationLocation);
    const uint32_t count = std::min(type.columns * std::max(element_count(type), 1U), most_locations);
    for (uint32_t i = 0; i < count; ++i) entry.inputs.push_back({input.name, first + i * stride, kind_of(type)});
}

void add_stage_needs(const Compiler& module, const spirv_cross::ShaderResources& resources, EntryPoint& entry) {
    const auto is_written_buffer = [&](const Resource& r) {
        return !module.get_buffer_block_flags(r.id).get(spv::DecorationNonWritable);
    };
    const auto is_written_image = [&](const Resource& r) {
        return !module.has_decoration(r.id, spv::DecorationNonWritable);
    };
    if ((entry.stage & VK_SHADER_STAGE_ALL_GRAPHICS) &&
        (std::ranges::any_of(resources.storage_buffers, is_written_buffer) ||
         std::ranges::any_of(resources.storage_images, is_written_image))) {
        const bool is_fragment = entry.stage == VK_SHADER_STAGE_FRAGMENT_BIT;
        entry.needs.push_back(advisory_mark +
                              std::string(is_fragment ? "fragmentStoresAndAtomics" : "vertexPipelineStoresAndAtomics"));
    }
    if (module.get_execution_mode_bitset().get(spv::ExecutionModeLocalSizeId))
        entry.needs.emplace_back("maintenance4\tLocalSizeId");
    if (entry.stage != VK_SHADER_STAGE_COMPUTE_BIT) return;

    spirv_cross::SpecializationConstant sizes[3];
    module.get_work_group_size_specialization_constants(sizes[0], sizes[1], sizes[2]);
    uint64_t invocations = 1;
    for (uint32_t i = 0; i < 3; ++i) {
        if (sizes[i].id == 0) invocations *= module.get_execution_mode_argument(spv::ExecutionModeLocalSize, i);
    }
    constexpr uint64_t guaranteed = 128;
    if (invocations > guaranteed)
        entry.needs.push_back(concat("maxComputeWorkGroupInvocations>=", invocations, "\tits workgroup size"));
}

EntryPoint reflect_entry_point(Compiler& module, const spirv_cross::EntryPoint& listed) {
    module.set_entry_point(listed.name, listed.execution_model);
    const spirv_cross::ShaderResources resources = module.get_shader_resources(module.get_active_interface_variables());
    EntryPoint entry{.name = listed.name, .stage = stage_of(listed.execution_model)};
    add_descriptors(module, resources, entry);
    for (const Resource& block : resources.push_constant_buffers) {
        for (const spirv_cross::BufferRange& range : module.get_active_buffer_ranges(block.id)) {
            // A range reaches to the next member, which may be far past this one's end.
            const size_t size =
                module.get_declared_struct_member_size(module.get_type(block.base_type_id), range.index);
            entry.push_constants.push_back({module.get_member_name(block.base_type_id, range.index),
                                            static_cast<uint32_t>(range.offset), static_cast<uint32_t>(size)});
        }
    }
    if (entry.stage == VK_SHADER_STAGE_VERTEX_BIT) {
        for (const Resource& input : resources.stage_inputs) add_vertex_inputs(module, input, entry);
    }
    add_stage_needs(module, resources, entry);
    return entry;
}

std::vector<std::string> module_needs(const Compiler& module, const Spirv& spirv) {
    std::vector<std::string> needs;
    const auto add = [&](std::string_view need, const std::string& why) {
        if (!need.empty()) needs.push_back(concat(need, "\t", why));
    };
    const uint32_t minor = spirv[1] >> 8 & 0xff;
    add(version_needs[std::min<size_t>(minor, std::size(version_needs) - 1)], concat("SPIR-V 1.", minor));
    for (const SpirvNeed& entry : spirv_capabilities()) {
        if (std::ranges::count(module.get_declared_capabilities(), static_cast<spv::Capability>(entry.capability)) == 0)
            continue;
        add(entry.needs, concat("the SPIR-V capability ", entry.name));
    }
    for (const SpirvNeed& entry : spirv_extensions()) {
        if (std::ranges::count(module.get_declared_extensions(), std::string(entry.name)) > 0)
            add(entry.needs, entry.name);
    }
    return needs;
}

}  // namespace

ShaderInterface reflect(const Spirv& spirv) {
    try {
        Compiler module(spirv);
        ShaderInterface interface { .needs = module_needs(module, spirv) };
        for (const spirv_cross::SpecializationConstant& constant : module.get_specialization_constants()) {
            const SPIRType& type = module.get_type(module.get_constant(constant.id).constant_type);
            const uint32_t size = type.basetype == SPIRType::Boolean ? sizeof(VkBool32) : type.width / 8;
            interface.constants.push_back({constant.constant_id, module.get_name(constant.id), kind_of(type), size});
        }
        for (const spirv_cross::EntryPoint& listed : module.get_entry_points_and_stages()) {
            interface.entry_points.push_back(reflect_entry_point(module, listed));
        }
        // The library keeps them in a hash table.
        std::ranges::sort(interface.entry_points, {},
                          [](const EntryPoint& entry) { return std::tie(entry.name, entry.stage); });
        return interface;
    } catch (const spirv_cross::CompilerError& error) {
        throw Failure(concat("SPIRV-Cross cannot read it: ", error.what()));
    }
}

std::string decompile_to_glsl(const Spirv& spirv, const std::string& entry_point, VkShaderStageFlags stage) {
    try {
        spirv_cross::CompilerGLSL module(spirv);
        for (const spirv_cross::EntryPoint& listed : module.get_entry_points_and_stages()) {
            if (listed.name == entry_point && stage_of(listed.execution_model) == stage)
                module.set_entry_point(listed.name, listed.execution_model);
        }
        spirv_cross::CompilerGLSL::Options options;
        options.version = 460;
        options.vulkan_semantics = true;
        module.set_common_options(options);
        return module.compile();
    } catch (const spirv_cross::CompilerError& error) {
        throw Failure(concat("SPIRV-Cross cannot turn it into GLSL: ", error.what()));
    }
}

}  // namespace vkbake::compiler
