// A stand-in for a game: a real device, on which it creates numbered compute pipelines.
#pragma once

#include <vkbake/vkbake.hpp>

#include "runtime/loader/envelope.hpp"
#include "tests/support/drivers.hpp"

namespace vkbake::tests {

struct GameSetup {
    const char* name = "game";
    uint32_t api_version = VK_API_VERSION_1_3;
    bool robust = false;
    bool cache_control = false;
    bool debug_names = false;
    const void* next = nullptr;  // For the device, unless there is cache control.
    const char* extension = nullptr;
    const VkAllocationCallbacks* allocator = nullptr;  // For the instance, and so for all that it makes.
};

class Game {
public:
    // On the driver that the environment names.
    explicit Game(const GameSetup& setup = {});
    Game(const Game&) = delete;
    Game& operator=(const Game&) = delete;
    ~Game();

    VkbakeOpenInfo open_info() const;
    VkDevice device() const { return device_; }
    VkShaderModule module() const { return module_; }
    VkPipelineLayout layout() const { return layout_; }
    loader::Identity identity() const;

    VkPipelineCreationFeedback create(VkPipelineCache cache, uint32_t number) const;
    // How many of the pipelines numbered from `first` to `last` hit.
    uint32_t hits(VkPipelineCache cache, uint32_t first, uint32_t last) const;

    // The driver's blob for those pipelines.
    std::string blob(uint32_t first, uint32_t last) const;
    loader::Envelope envelope(const char* name = "game") const;
    // Writes a shipped cache under its usual name, and gives its path.
    std::string ship(const fs::path& folder, uint32_t first, uint32_t last) const;
    static std::string ship(const fs::path& folder, loader::Envelope envelope, std::string_view blob);

private:
    const VkAllocationCallbacks* allocator_;
    VkApplicationInfo application_{};
    VkPhysicalDeviceFeatures features_{};
    VkPhysicalDevicePipelineCreationCacheControlFeatures cache_control_{};
    std::vector<const char*> extensions_;
    VkDeviceCreateInfo device_info_{};
    VkInstance instance_ = VK_NULL_HANDLE;
    VkPhysicalDevice physical_ = VK_NULL_HANDLE;
    VkDevice device_ = VK_NULL_HANDLE;
    VkShaderModule module_ = VK_NULL_HANDLE;
    VkDescriptorSetLayout set_layout_ = VK_NULL_HANDLE;
    VkPipelineLayout layout_ = VK_NULL_HANDLE;
};

}  // namespace vkbake::tests
