#include "tests/support/game.hpp"

#include "blur_spirv.h"

namespace vkbake::tests {
namespace {

void require(bool succeeded, const char* what) {
    if (!succeeded) throw std::runtime_error(std::string("cannot ") + what);
}

}  // namespace

Game::Game(const GameSetup& setup) : allocator_(setup.allocator) {
    application_ = {
        .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .pApplicationName = setup.name, .apiVersion = setup.api_version};
    const char* debug_utils = VK_EXT_DEBUG_UTILS_EXTENSION_NAME;
    const VkInstanceCreateInfo instance_info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                             .pApplicationInfo = &application_,
                                             .enabledExtensionCount = setup.debug_names ? 1U : 0U,
                                             .ppEnabledExtensionNames = &debug_utils};
    require(vkCreateInstance(&instance_info, allocator_, &instance_) == VK_SUCCESS, "create an instance");
    uint32_t count = 1;
    vkEnumeratePhysicalDevices(instance_, &count, &physical_);
    require(physical_ != nullptr, "find a device");

    static constexpr float priority = 1;
    static constexpr VkDeviceQueueCreateInfo queue{
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
    extensions_ = {VK_EXT_PIPELINE_CREATION_FEEDBACK_EXTENSION_NAME};
    if (setup.extension) extensions_.push_back(setup.extension);
    features_.robustBufferAccess = setup.robust ? VK_TRUE : VK_FALSE;
    // Newer RADV gives compute shaders another key only for this stricter kind.
    if (setup.robust) extensions_.push_back(VK_EXT_ROBUSTNESS_2_EXTENSION_NAME);
    static constexpr VkPhysicalDeviceRobustness2FeaturesEXT strict{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ROBUSTNESS_2_FEATURES_EXT, .robustBufferAccess2 = VK_TRUE};
    const void* next = setup.robust ? &strict : setup.next;
    cache_control_ = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PIPELINE_CREATION_CACHE_CONTROL_FEATURES,
                      .pipelineCreationCacheControl = VK_TRUE};
    device_info_ = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                    .pNext = setup.cache_control ? &cache_control_ : next,
                    .queueCreateInfoCount = 1,
                    .pQueueCreateInfos = &queue,
                    .enabledExtensionCount = static_cast<uint32_t>(extensions_.size()),
                    .ppEnabledExtensionNames = extensions_.data(),
                    .pEnabledFeatures = &features_};
    require(vkCreateDevice(physical_, &device_info_, nullptr, &device_) == VK_SUCCESS, "create a device");

    const VkShaderModuleCreateInfo module{
        .sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = sizeof blur_spirv, .pCode = blur_spirv};
    const VkDescriptorSetLayoutBinding binding{0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT};
    const VkDescriptorSetLayoutCreateInfo set{
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = 1, .pBindings = &binding};
    const VkPipelineLayoutCreateInfo layout{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set_layout_};
    vkCreateShaderModule(device_, &module, nullptr, &module_);
    vkCreateDescriptorSetLayout(device_, &set, nullptr, &set_layout_);
    vkCreatePipelineLayout(device_, &layout, nullptr, &layout_);
}

Game::~Game() {
    vkDestroyPipelineLayout(device_, layout_, nullptr);
    vkDestroyDescriptorSetLayout(device_, set_layout_, nullptr);
    vkDestroyShaderModule(device_, module_, nullptr);
    vkDestroyDevice(device_, nullptr);
    vkDestroyInstance(instance_, allocator_);
}

VkbakeOpenInfo Game::open_info() const {
    VkbakeOpenInfo info = vkbake::open_info(vkGetInstanceProcAddr, instance_, physical_, device_);
    info.pApplicationInfo = &application_;
    info.pDeviceCreateInfo = &device_info_;
    return info;
}

loader::Identity Game::identity() const {
    loader::DeviceDescription description;
    require(
        loader::describe_device(vkGetInstanceProcAddr, instance_, application_.apiVersion, physical_, description).ok(),
        "describe the device");
    return description.identity;
}

VkPipelineCreationFeedback Game::create(VkPipelineCache cache, uint32_t number) const {
    VkPipelineCreationFeedback feedback{};
    VkPipelineCreationFeedback stage{};
    const VkPipelineCreationFeedbackCreateInfo request{VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO,
                                                       nullptr, &feedback, 1, &stage};
    const VkSpecializationMapEntry entry{0, 0, sizeof number};
    const VkSpecializationInfo constants{1, &entry, sizeof number, &number};
    const VkComputePipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                           .pNext = &request,
                                           .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                                                     .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                                                     .module = module_,
                                                     .pName = "main",
                                                     .pSpecializationInfo = &constants},
                                           .layout = layout_};
    VkPipeline pipeline = VK_NULL_HANDLE;
    require(vkCreateComputePipelines(device_, cache, 1, &info, nullptr, &pipeline) == VK_SUCCESS, "create a pipeline");
    vkDestroyPipeline(device_, pipeline, nullptr);
    return feedback;
}

uint32_t Game::hits(VkPipelineCache cache, uint32_t first, uint32_t last) const {
    uint32_t count = 0;
    for (uint32_t number = first; number <= last; ++number) {
        if (create(cache, number).flags & VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT) ++count;
    }
    return count;
}

std::string Game::blob(uint32_t first, uint32_t last) const {
    const Cache cache(open_info());
    hits(cache.handle(), first, last);
    size_t size = 0;
    vkGetPipelineCacheData(device_, cache.handle(), &size, nullptr);
    std::string bytes(size, '\0');
    vkGetPipelineCacheData(device_, cache.handle(), &size, bytes.data());
    return bytes;
}

loader::Envelope Game::envelope(const char* name) const {
    loader::Envelope made{.identity = identity(), .setup = loader::read_setup(&application_, &device_info_).digest};
    loader::set_text(made.name, name);
    return made;
}

std::string Game::ship(const fs::path& folder, uint32_t first, uint32_t last) const {
    return ship(folder, envelope(), blob(first, last));
}

std::string Game::ship(const fs::path& folder, loader::Envelope envelope, std::string_view blob) {
    std::string file = (folder / loader::shipped_file_name(envelope.name, envelope.identity).c_str()).string();
    require(loader::write_envelope(file.c_str(), envelope, bytes_of(blob), {}, loader::Durability::cached).ok(),
            "write a cache");
    return file;
}

}  // namespace vkbake::tests
