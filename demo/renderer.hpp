// The pipelines of a small forward renderer, from its own create-infos. manifest.json describes the same ones.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vkbake/vkbake.hpp>

#include "demo/gpu.hpp"

namespace demo {

class Renderer {
public:
    // Loads every .spv file of the folder, and creates the layouts.
    Renderer(Gpu& gpu, const std::filesystem::path& shader_folder);

    // Tells `cache` of each pipeline's feedback.
    void create_pipelines(const vkbake::Cache& cache);

private:
    struct Stage;
    struct Graphics;

    void create_layouts();
    void create_shadow_pass();
    void create_materials(const vkbake::Cache& cache, uint32_t skinned, uint32_t alpha_test, bool translucent);
    void create_shadow_caster(const vkbake::Cache& cache, uint32_t skinned, uint32_t alpha_test);
    void create_post_processing(const vkbake::Cache& cache);
    void create_graphics(const vkbake::Cache& cache, const Graphics& graphics);
    void create_compute(const vkbake::Cache& cache, const Stage& stage);
    VkPipelineShaderStageCreateInfo stage_info(VkShaderStageFlagBits bit, const Stage& stage,
                                               VkSpecializationInfo& constants) const;

    Gpu& gpu_;
    std::map<std::string, VkShaderModule> shaders_;
    VkPipelineLayout mesh_layout_ = VK_NULL_HANDLE;
    VkPipelineLayout post_layout_ = VK_NULL_HANDLE;
    VkRenderPass shadow_pass_ = VK_NULL_HANDLE;
};

}  // namespace demo
