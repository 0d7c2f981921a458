// Things that programs do, which are not about pipeline caches but which a layer could spoil. For player_subject.cpp.
#pragma once

#include <dlfcn.h>
#include <unistd.h>
#include <vulkan/vk_layer.h>

#include <atomic>
#include <csignal>
#include <thread>

#include "tests/support/game.hpp"

namespace vkbake::tests {

// It ends the program if it is called on a thread other than the first, or once the program has begun to exit.
class StrictAllocator {
public:
    static const VkAllocationCallbacks* callbacks() {
        static const VkAllocationCallbacks all{
            .pfnAllocation = [](void*, size_t size, size_t alignment, VkSystemAllocationScope) -> void* {
                check();
                void* memory = nullptr;
                return posix_memalign(&memory, std::max(alignment, sizeof memory), size) == 0 ? memory : nullptr;
            },
            .pfnReallocation = [](void*, void* old, size_t size, size_t, VkSystemAllocationScope) -> void* {
                check();
                return std::realloc(old, size);
            },
            .pfnFree =
                [](void*, void* memory) {
                    check();
                    std::free(memory);
                }};
        return &all;
    }

    static inline std::atomic<bool> is_gone = false;

private:
    static void check() {
        if (gettid() != getpid() || is_gone) std::abort();
    }
};

// Whether the layer has a file of this kind with more than its first 8 bytes. With no layer, nothing is waited for.
inline bool layer_has_written(std::string_view extension) {
    const char* saves = std::getenv("VKBAKE_SERVE_SAVE");
    std::error_code gone;
    const auto has_content = [&](const fs::path& file) {
        return file.extension() == extension && fs::file_size(file, gone) > 8;
    };
    return !saves || std::any_of(fs::directory_iterator(saves, gone), {}, has_content);
}

inline bool is_saved() {
    return layer_has_written(".vksave");
}

// Until the layer's warm-up has given the driver a pipeline, or the layer has no thread.
inline void await_warm_up() {
    const auto is_alone = [] { return std::distance(fs::directory_iterator("/proc/self/task"), {}) == 1; };
    (void)eventually([&] { return layer_has_written(".vkflight") || is_alone(); });
}

inline sigset_t mask_signal(int how, int number) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, number);
    pthread_sigmask(how, &signals, nullptr);
    return signals;
}

inline bool others_block(int number) {
    return std::all_of(fs::directory_iterator("/proc/self/task"), {}, [&](const fs::path& thread) {
        const std::string status = slurp(thread / "status");
        const size_t at = status.find("SigBlk:");
        if (at == std::string::npos || thread.filename() == std::to_string(gettid())) return true;
        return (std::stoull(status.substr(at + 7), nullptr, 16) >> (number - 1) & 1) != 0;
    });
}

inline const void* identifier_features() {
    static VkPhysicalDevicePipelineCreationCacheControlFeatures control{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PIPELINE_CREATION_CACHE_CONTROL_FEATURES, nullptr, VK_TRUE};
    static const VkPhysicalDeviceShaderModuleIdentifierFeaturesEXT identifiers{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_MODULE_IDENTIFIER_FEATURES_EXT, &control, VK_TRUE};
    return &identifiers;
}

// In read-only memory, with every feature of Vulkan 1.3 off.
inline const void* constant_features() {
    static constexpr VkPhysicalDeviceVulkan13Features features{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES};
    return &features;
}

// One of the game's numbered pipelines, with no SPIR-V.
inline VkResult create_by_identifier(const Game& game, uint32_t number) {
    VkShaderModuleIdentifierEXT identifier{VK_STRUCTURE_TYPE_SHADER_MODULE_IDENTIFIER_EXT};
    reinterpret_cast<PFN_vkGetShaderModuleIdentifierEXT>(vkGetDeviceProcAddr(
        game.device(), "vkGetShaderModuleIdentifierEXT"))(game.device(), game.module(), &identifier);
    const VkPipelineShaderStageModuleIdentifierCreateInfoEXT named{
        VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_MODULE_IDENTIFIER_CREATE_INFO_EXT, nullptr, identifier.identifierSize,
        identifier.identifier};
    const VkSpecializationMapEntry entry{0, 0, sizeof number};
    const VkSpecializationInfo constants{1, &entry, sizeof number, &number};
    const VkComputePipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                           .flags = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT,
                                           .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, &named, 0,
                                                     VK_SHADER_STAGE_COMPUTE_BIT, VK_NULL_HANDLE, "main", &constants},
                                           .layout = game.layout()};
    VkPipeline pipeline = VK_NULL_HANDLE;
    const VkResult result = vkCreateComputePipelines(game.device(), VK_NULL_HANDLE, 1, &info, nullptr, &pipeline);
    vkDestroyPipeline(game.device(), pipeline, nullptr);
    return result;
}

// Asks the layer itself, as Android's Vulkan loader does. The desktop's answers for it.
inline PFN_vkVoidFunction ask_the_layers_instance(const Game& game, const char* name) {
    Dl_info layer{};
    dladdr(reinterpret_cast<void*>(vkGetDeviceProcAddr(game.device(), "vkGetPipelineCacheData")), &layer);
    VkNegotiateLayerInterface functions{.loaderLayerInterfaceVersion = 2};
    reinterpret_cast<PFN_vkNegotiateLoaderLayerInterfaceVersion>(
        dlsym(dlopen(layer.dli_fname, RTLD_NOW | RTLD_NOLOAD), "vkNegotiateLoaderLayerInterfaceVersion"))(&functions);
    return functions.pfnGetInstanceProcAddr(game.open_info().instance, name);
}

}  // namespace vkbake::tests
