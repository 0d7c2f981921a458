#include "demo/resources.hpp"

#include <algorithm>
#include <stdexcept>

namespace demo {
namespace {

constexpr VkDescriptorPoolSize pool_sizes[] = {{VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 4},
                                               {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 4},
                                               {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 16},
                                               {VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, 4}};

}  // namespace

Resources::Resources(Gpu& gpu)
    : gpu_(gpu),
      sampler_(gpu.create(vkCreateSampler, vkDestroySampler, {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO})),
      descriptor_pool_(gpu.create(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                                  {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                   .maxSets = 4,
                                   .poolSizeCount = std::size(pool_sizes),
                                   .pPoolSizes = pool_sizes})) {
    const VkCommandBufferAllocateInfo allocation{
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
        .commandPool = gpu.create(vkCreateCommandPool, vkDestroyCommandPool,
                                  {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO}),
        .commandBufferCount = 1};
    check(vkAllocateCommandBuffers(gpu.device, &allocation, &commands), "vkAllocateCommandBuffers");
    const VkCommandBufferBeginInfo begin{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    check(vkBeginCommandBuffer(commands, &begin), "vkBeginCommandBuffer");
}

Buffer Resources::buffer(VkBufferUsageFlags usage, std::span<const std::byte> content) {
    VkBuffer handle =
        gpu_.create(vkCreateBuffer, vkDestroyBuffer,
                    {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = content.size(), .usage = usage});
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(gpu_.device, handle, &needs);
    VkDeviceMemory memory = allocate(needs, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
    check(vkBindBufferMemory(gpu_.device, handle, memory, 0), "vkBindBufferMemory");
    void* mapped = nullptr;
    check(vkMapMemory(gpu_.device, memory, 0, VK_WHOLE_SIZE, 0, &mapped), "vkMapMemory");
    const std::span bytes(static_cast<std::byte*>(mapped), content.size());
    std::ranges::copy(content, bytes.begin());
    return {handle, bytes};
}

Image Resources::image(VkFormat format, VkExtent2D size, VkImageUsageFlags usage, VkImageViewType type) {
    const bool is_cube = type == VK_IMAGE_VIEW_TYPE_CUBE;
    const VkImageAspectFlags aspect =
        format == VK_FORMAT_D32_SFLOAT ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_COLOR_BIT;
    const VkImageSubresourceRange whole{aspect, 0, 1, 0, is_cube ? 6U : 1U};
    VkImage handle = gpu_.create(vkCreateImage, vkDestroyImage,
                                 {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                                  .flags = is_cube ? VkImageCreateFlags{VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT} : 0,
                                  .imageType = VK_IMAGE_TYPE_2D,
                                  .format = format,
                                  .extent = {size.width, size.height, 1},
                                  .mipLevels = 1,
                                  .arrayLayers = whole.layerCount,
                                  .samples = VK_SAMPLE_COUNT_1_BIT,
                                  .usage = usage});
    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(gpu_.device, handle, &needs);
    check(vkBindImageMemory(gpu_.device, handle, allocate(needs, 0), 0), "vkBindImageMemory");

    const VkImageMemoryBarrier transition{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                          .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
                                          .newLayout = VK_IMAGE_LAYOUT_GENERAL,
                                          .image = handle,
                                          .subresourceRange = whole};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, nullptr,
                         0, nullptr, 1, &transition);
    VkImageView view = gpu_.create(vkCreateImageView, vkDestroyImageView,
                                   {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                    .image = handle,
                                    .viewType = type,
                                    .format = format,
                                    .subresourceRange = whole});
    return {handle, view, whole};
}

Image Resources::plain_texture(const VkClearColorValue& color, VkImageViewType type) {
    const Image texture =
        image(VK_FORMAT_R8G8B8A8_UNORM, {1, 1}, VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT, type);
    vkCmdClearColorImage(commands, texture.handle, VK_IMAGE_LAYOUT_GENERAL, &color, 1, &texture.whole);
    return texture;
}

VkDescriptorSet Resources::descriptor_set(VkDescriptorSetLayout layout) {
    const VkDescriptorSetAllocateInfo allocation{.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                                 .descriptorPool = descriptor_pool_,
                                                 .descriptorSetCount = 1,
                                                 .pSetLayouts = &layout};
    VkDescriptorSet set = VK_NULL_HANDLE;
    check(vkAllocateDescriptorSets(gpu_.device, &allocation, &set), "vkAllocateDescriptorSets");
    return set;
}

void Resources::bind(VkDescriptorSet set, uint32_t binding, const Buffer& buffer, VkDescriptorType type) const {
    const VkDescriptorBufferInfo info{buffer.handle, 0, VK_WHOLE_SIZE};
    const VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                     .dstSet = set,
                                     .dstBinding = binding,
                                     .descriptorCount = 1,
                                     .descriptorType = type,
                                     .pBufferInfo = &info};
    vkUpdateDescriptorSets(gpu_.device, 1, &write, 0, nullptr);
}

void Resources::bind(VkDescriptorSet set, uint32_t binding, uint32_t element, const Image& texture,
                     VkImageLayout layout) const {
    const VkDescriptorImageInfo info{sampler_, texture.view, layout};
    const VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                     .dstSet = set,
                                     .dstBinding = binding,
                                     .dstArrayElement = element,
                                     .descriptorCount = 1,
                                     .descriptorType = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER,
                                     .pImageInfo = &info};
    vkUpdateDescriptorSets(gpu_.device, 1, &write, 0, nullptr);
}

void Resources::barrier() const {
    const VkMemoryBarrier all{.sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER,
                              .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
                              .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &all, 0, nullptr, 0,
                         nullptr);
}

void Resources::submit_and_wait() const {
    barrier();
    check(vkEndCommandBuffer(commands), "vkEndCommandBuffer");
    VkQueue queue = VK_NULL_HANDLE;
    vkGetDeviceQueue(gpu_.device, 0, 0, &queue);
    const VkSubmitInfo submit{
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands};
    check(vkQueueSubmit(queue, 1, &submit, VK_NULL_HANDLE), "vkQueueSubmit");
    check(vkQueueWaitIdle(queue), "vkQueueWaitIdle");
}

VkDeviceMemory Resources::allocate(const VkMemoryRequirements& needs, VkMemoryPropertyFlags properties) {
    VkPhysicalDeviceMemoryProperties offered;
    vkGetPhysicalDeviceMemoryProperties(gpu_.physical_device, &offered);
    for (uint32_t type = 0; type < offered.memoryTypeCount; ++type) {
        if (!(needs.memoryTypeBits >> type & 1) || (offered.memoryTypes[type].propertyFlags & properties) != properties)
            continue;
        return gpu_.create(
            vkAllocateMemory, vkFreeMemory,
            {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, .allocationSize = needs.size, .memoryTypeIndex = type});
    }
    throw std::runtime_error("the device has no fitting memory");
}

}  // namespace demo
