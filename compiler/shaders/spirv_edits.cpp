#include "compiler/shaders/spirv_edits.hpp"

#include <cstring>

#include "compiler/shaders/spirv_module.hpp"

namespace vkbake::compiler {

void rename_main(Spirv& spirv, const std::string& name) {
    if (name == "main") return;
    const std::vector<Instruction> entries = SpirvModule(spirv).all(spv::OpEntryPoint);
    if (entries.size() != 1 || entries[0].text(3) != "main") return;
    Spirv text(name.size() / 4 + 1);
    std::memcpy(text.data(), name.data(), name.size());
    constexpr size_t old_words = 2;
    const auto start = spirv.begin() + (entries[0].words.data() - spirv.data());
    *start = static_cast<uint32_t>(entries[0].words.size() - old_words + text.size()) << spv::WordCountShift |
             spv::OpEntryPoint;
    spirv.insert(spirv.erase(start + 3, start + 3 + old_words), text.begin(), text.end());
}

void use_storage_buffers(Spirv& spirv) {
    const SpirvModule module(spirv);
    if (module.minor_version() < 4) return;
    const auto is_buffer = [&](uint32_t pointer) {
        return module.decoration(module.element_of(pointer), spv::DecorationBufferBlock).has_value();
    };
    std::vector<std::pair<uint32_t*, uint32_t>> changes;
    for (const Instruction each : module.instructions()) {
        if (each.op() == spv::OpDecorate && each[2] == spv::DecorationBufferBlock)
            changes.emplace_back(word_of(spirv, each, 2), spv::DecorationBlock);
        if (each.op() == spv::OpTypePointer && each[2] == spv::StorageClassUniform && is_buffer(each[1]))
            changes.emplace_back(word_of(spirv, each, 2), spv::StorageClassStorageBuffer);
        if (each.op() == spv::OpVariable && each[3] == spv::StorageClassUniform && is_buffer(each[1]))
            changes.emplace_back(word_of(spirv, each, 3), spv::StorageClassStorageBuffer);
    }
    for (const auto& [word, value] : changes) *word = value;
}

Spirv without_non_semantic(const Spirv& spirv) {
    const SpirvModule module(spirv);
    std::set<uint32_t> dropped;
    const auto uses_dropped_set = [&](Instruction each) {
        return (each.op() == spv::OpExtInst || each.op() == op_ext_inst_with_forward_refs) && dropped.contains(each[3]);
    };
    for (const Instruction each : module.instructions()) {
        if (each.op() == spv::OpExtInstImport && each.text(2).starts_with("NonSemantic.")) dropped.insert(each[1]);
        if (uses_dropped_set(each)) dropped.insert(each[2]);
    }
    Spirv rest(spirv.begin(), spirv.begin() + spirv_header_words);
    for (const Instruction each : module.instructions()) {
        const bool starts_with_id =
            each.op() == spv::OpExtInstImport || each.op() == spv::OpName || each.op() == spv::OpDecorate;
        if (!uses_dropped_set(each) && !(starts_with_id && dropped.contains(each[1])))
            rest.insert(rest.end(), each.words.begin(), each.words.end());
    }
    return rest;
}

std::vector<BoundResource> bound_resources(Spirv& spirv) {
    const SpirvModule module(spirv);
    std::map<uint32_t, BoundResource> by_id;
    for (const Instruction each : module.all(spv::OpDecorate)) {
        if (each[2] == spv::DecorationDescriptorSet) by_id[each[1]].set = word_of(spirv, each, 3);
        if (each[2] == spv::DecorationBinding) by_id[each[1]].binding = word_of(spirv, each, 3);
    }
    std::vector<BoundResource> resources;
    for (auto& [id, resource] : by_id) {
        resource.name = module.name_of(module.name_of(id).empty() ? module.element_of(module.definition(id)[1]) : id);
        if (resource.set && resource.binding) resources.push_back(resource);
    }
    return resources;
}

}  // namespace vkbake::compiler
