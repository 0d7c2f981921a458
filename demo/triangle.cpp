// The manual's first program: it draws manifests/examples/triangle with pipelines that it creates by name, and so
// states no layout and no create-info of its own.
#include <fstream>
#include <iostream>
#include <string>
#include <vkbake/plan.hpp>

#include "demo/resources.hpp"

namespace {

constexpr VkExtent2D size{256, 256};

void draw(demo::Resources& resources, const vkbake::NamedPipeline& triangle, const demo::Buffer& vertices,
          const demo::Image& screen) {
    const VkRenderingAttachmentInfo color{.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                          .imageView = screen.view,
                                          .imageLayout = VK_IMAGE_LAYOUT_GENERAL,
                                          .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR};
    const VkRenderingInfo rendering{.sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
                                    .renderArea = {{}, size},
                                    .layerCount = 1,
                                    .colorAttachmentCount = 1,
                                    .pColorAttachments = &color};
    constexpr VkViewport viewport{0, 0, size.width, size.height, 0, 1};
    constexpr VkDeviceSize start = 0;
    constexpr float brightness = 1;
    vkCmdBeginRendering(resources.commands, &rendering);
    vkCmdBindPipeline(resources.commands, triangle->bindPoint, triangle->pipeline);
    vkCmdSetViewport(resources.commands, 0, 1, &viewport);
    vkCmdSetScissor(resources.commands, 0, 1, &rendering.renderArea);
    vkCmdBindVertexBuffers(resources.commands, 0, 1, &vertices.handle, &start);
    vkCmdPushConstants(resources.commands, triangle->layout, VK_SHADER_STAGE_FRAGMENT_BIT, 0, sizeof brightness,
                       &brightness);
    vkCmdDraw(resources.commands, 3, 1, 0, 0);
    vkCmdEndRendering(resources.commands);
}

void draw_to_file(demo::Gpu& gpu, const vkbake::NamedPipeline& corners, const vkbake::NamedPipeline& triangle,
                  const char* file) {
    demo::Resources resources(gpu);
    const demo::Buffer vertices =
        resources.buffer(VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_VERTEX_BUFFER_BIT,
                         std::vector<std::byte>(sizeof(float) * 5 * 3));
    const demo::Image screen = resources.image(VK_FORMAT_R8G8B8A8_UNORM, size,
                                               VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT);
    const demo::Buffer pixels = resources.buffer(VK_BUFFER_USAGE_TRANSFER_DST_BIT,
                                                 std::vector<std::byte>(size_t{4} * size.width * size.height));

    VkDescriptorSet set = resources.descriptor_set(corners->pSetLayouts[0]);
    resources.bind(set, 0, vertices, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER);
    vkCmdBindPipeline(resources.commands, corners->bindPoint, corners->pipeline);
    vkCmdBindDescriptorSets(resources.commands, corners->bindPoint, corners->layout, 0, 1, &set, 0, nullptr);
    vkCmdDispatch(resources.commands, 1, 1, 1);
    resources.barrier();
    draw(resources, triangle, vertices, screen);
    resources.barrier();
    const VkBufferImageCopy all{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                .imageExtent = {size.width, size.height, 1}};
    vkCmdCopyImageToBuffer(resources.commands, screen.handle, VK_IMAGE_LAYOUT_GENERAL, pixels.handle, 1, &all);
    resources.submit_and_wait();

    std::ofstream out(file, std::ios::binary);
    out << "P6\n" << size.width << ' ' << size.height << "\n255\n";
    for (size_t at = 0; at < pixels.bytes.size(); at += 4)
        out.write(reinterpret_cast<const char*>(&pixels.bytes[at]), 3);
    if (!out.flush()) throw std::runtime_error(std::string("cannot write ") + file);
}

void run(const char* shipped, const char* frame) {
    demo::Gpu gpu(false, nullptr);
    VkbakeOpenInfo info = vkbake::open_info(vkGetInstanceProcAddr, gpu.instance, gpu.physical_device, gpu.device);
    info.pApplicationInfo = &gpu.application_info;
    info.pDeviceCreateInfo = &gpu.device_info;
    info.pPath = shipped;
    info.pfnLog = [](void* /*user_data*/, VkbakeLogLevel level, const char* message) {
        if (level == VKBAKE_LOG_WARNING) std::cerr << "warning: " << message << '\n';
    };
    const vkbake::Cache cache = vkbake::open_with_plan(info);
    const vkbake::NamedPipeline corners(cache, "corners");
    const vkbake::NamedPipeline triangle(cache, "triangle");
    if (!corners || !triangle) throw std::runtime_error("its pipelines could not be created");
    std::cout << cache.statistics().hits << " of 2 pipelines hit\n";
    if (frame) draw_to_file(gpu, corners, triangle, frame);
}

}  // namespace

int main(int argc, char** argv) {
    if (argc != 2 && argc != 3) {
        std::cerr << "usage: vkbake-triangle BUNDLE [FRAME.ppm]\n";
        return 2;
    }
    try {
        run(argv[1], argv[2]);
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "vkbake-triangle: " << error.what() << '\n';
        return 1;
    }
}
