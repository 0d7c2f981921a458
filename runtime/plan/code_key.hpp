// The keys by which a pipeline is found among pieces. They cover its shaders and their constants, and none of its other
// state. So whatever state a driver ignores, all the pipelines that could share an entry have one key, and one piece.
#pragma once

#include <mutex>

#include "runtime/plan/plan.hpp"

namespace vkbake::plan {

// Hashes of one shader module, each 0 where it is not known.
struct ShaderName {
    Key code = 0;             // Of its SPIR-V, as in a plan.
    uint64_t identifier = 0;  // Of the driver's identifier, which is all that some programs give.
};

// Each hash is a sum over the stages, so that a link has the key of its libraries together.
struct CodeKey {
    uint64_t by_code = 0;
    uint64_t by_identifier = 0;
    uint64_t shaders_alone = 0;  // By code, and without the constants.
    bool lacks_code = false;
    bool lacks_identifier = false;
    bool has_code = false;  // Whether there is anything to compile. A fast link has its libraries' hashes, and nothing.

    // As an index holds them: one or two odd numbers. The first is the one that every creation on this device has.
    std::vector<uint64_t> exact() const;
    // An even number. It leads to a piece only if that has all the pipelines with these shaders.
    uint64_t fallback() const { return shaders_alone & ~uint64_t{1}; }
    static bool is_exact(uint64_t key) { return (key & 1) != 0; }
};

using NameOfStage = std::function<ShaderName(const VkPipelineShaderStageCreateInfo& stage)>;
using KeyOfLibrary = std::function<CodeKey(VkPipeline library)>;
CodeKey code_key(const void* create_info, const NameOfStage& name_of, const KeyOfLibrary& key_of);

class ShaderNamer {
public:
    // This one knows no identifiers.
    ShaderNamer() = default;
    // For a device with shaderModuleIdentifier.
    ShaderNamer(PFN_vkGetDeviceProcAddr get_proc, VkDevice device);

    bool has_identifiers() const { return identify_ != nullptr; }
    ShaderName name(const VkShaderModuleCreateInfo& module) const;

private:
    VkDevice device_ = VK_NULL_HANDLE;
    PFN_vkGetShaderModuleCreateInfoIdentifierEXT identify_ = nullptr;
};

// The keys of a plan's pipelines. From any thread.
class PlanCodeKeys {
public:
    explicit PlanCodeKeys(const Plan& plan, ShaderNamer namer = {}) : plan_(plan), namer_(namer) {}

    // All zero for one that is damaged.
    CodeKey of(Key pipeline) { return of(pipeline, 0); }

private:
    CodeKey of(Key pipeline, int depth);
    ShaderName name_of(Key shader);
    CodeKey of_library(Key library, int depth);

    const Plan& plan_;
    const ShaderNamer namer_;
    std::mutex mutex_;  // Guards the rest.
    std::unordered_map<Key, ShaderName> shaders_;
    std::unordered_map<Key, CodeKey> libraries_;
};

}  // namespace vkbake::plan
