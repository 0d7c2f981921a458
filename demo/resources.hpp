// Buffers, images, descriptor sets and one command buffer, in the plainest way. All last as long as the device.
#pragma once

#include <span>

#include "demo/gpu.hpp"

namespace demo {

struct Buffer {
    VkBuffer handle;
    std::span<std::byte> bytes;
};

struct Image {
    VkImage handle;
    VkImageView view;
    VkImageSubresourceRange whole;
};

class Resources {
public:
    explicit Resources(Gpu& gpu);

    Buffer buffer(VkBufferUsageFlags usage, std::span<const std::byte> content);
    // It is put into the GENERAL layout.
    Image image(VkFormat format, VkExtent2D size, VkImageUsageFlags usage,
                VkImageViewType type = VK_IMAGE_VIEW_TYPE_2D);
    Image plain_texture(const VkClearColorValue& color, VkImageViewType type);

    VkDescriptorSet descriptor_set(VkDescriptorSetLayout layout);
    void bind(VkDescriptorSet set, uint32_t binding, const Buffer& buffer,
              VkDescriptorType type = VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER) const;
    void bind(VkDescriptorSet set, uint32_t binding, uint32_t element, const Image& texture,
              VkImageLayout layout = VK_IMAGE_LAYOUT_GENERAL) const;

    // All that is recorded after it waits for all before it.
    void barrier() const;
    void submit_and_wait() const;

    VkCommandBuffer commands = VK_NULL_HANDLE;

private:
    VkDeviceMemory allocate(const VkMemoryRequirements& needs, VkMemoryPropertyFlags properties);

    Gpu& gpu_;
    VkSampler sampler_;
    VkDescriptorPool descriptor_pool_;
};

}  // namespace demo
