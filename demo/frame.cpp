#include "demo/frame.hpp"

#include <fstream>
#include <string>

#include "demo/resources.hpp"
#include "demo/scene.hpp"

namespace demo {
namespace {

constexpr VkExtent2D frame_size{480, 270};
constexpr VkExtent2D shadow_size{1024, 1024};
constexpr VkClearValue farthest{.depthStencil = {1, 0}};

vkbake::NamedPipeline create(const vkbake::Cache& cache, const char* name,
                             std::initializer_list<VkbakeVariant> variants) {
    vkbake::NamedPipeline pipeline(cache, name, variants);
    if (!pipeline)
        throw std::runtime_error(std::string("cannot create ") + name + ": " + vkbakeResultName(pipeline.result()));
    return pipeline;
}

class Frame {
public:
    Frame(Gpu& gpu, const vkbake::Cache& cache)
        : caster_(create(cache, "shadow", {{"skinned", "0"}, {"alphaTest", "0"}})),
          material_(create(cache, "pbr",
                           {{"skinned", "0"},
                            {"blend", "opaque"},
                            {"alphaTest", "0"},
                            {"clearCoat", "0"},
                            {"normalMap", "0"},
                            {"lights", "1"},
                            {"softness", "1"}})),
          tonemap_(create(cache, "tonemap", {{"curve", "2"}, {"vignette", "true"}})),
          gpu_(gpu),
          resources_(gpu) {}

    // Blue, green, red and alpha for each pixel.
    std::span<const std::byte> draw() {
        constexpr VkImageUsageFlags depth_target =
            VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT | VK_IMAGE_USAGE_SAMPLED_BIT;
        constexpr VkImageUsageFlags color_target =
            VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
        const Image shadow =
            resources_.image(VK_FORMAT_D32_SFLOAT, shadow_size, depth_target, VK_IMAGE_VIEW_TYPE_2D_ARRAY);
        const Image depth = resources_.image(VK_FORMAT_D32_SFLOAT, frame_size, depth_target);
        const Image light = resources_.image(VK_FORMAT_R16G16B16A16_SFLOAT, frame_size, color_target);
        const Image screen = resources_.image(VK_FORMAT_B8G8R8A8_SRGB, frame_size, color_target);

        bind_scene(shadow);
        draw_shadows(shadow);
        begin_rendering(material_, light, &depth);
        draw_meshes(material_, 0);
        vkCmdEndRendering(resources_.commands);
        draw_tonemap(light, screen);

        const Buffer pixels = resources_.buffer(
            VK_BUFFER_USAGE_TRANSFER_DST_BIT, std::vector<std::byte>(size_t{4} * frame_size.width * frame_size.height));
        const VkBufferImageCopy all{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                    .imageExtent = {frame_size.width, frame_size.height, 1}};
        resources_.barrier();
        vkCmdCopyImageToBuffer(resources_.commands, screen.handle, VK_IMAGE_LAYOUT_GENERAL, pixels.handle, 1, &all);
        resources_.submit_and_wait();
        return pixels.bytes;
    }

private:
    // Both mesh pipelines have the same layout, so these stay bound for both.
    void bind_scene(const Image& shadow) {
        const VkDescriptorSet sets[] = {resources_.descriptor_set(material_->pSetLayouts[0]),
                                        resources_.descriptor_set(material_->pSetLayouts[1])};
        resources_.bind(
            sets[0], 0,
            resources_.buffer(VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT, std::as_bytes(std::span(&scene_.uniforms, 1))));
        resources_.bind(sets[0], 2, 0, shadow, VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL);
        resources_.bind(sets[0], 3, 0, resources_.plain_texture({{0.14F, 0.18F, 0.26F, 1}}, VK_IMAGE_VIEW_TYPE_CUBE));
        const Image white = resources_.plain_texture({{1, 1, 1, 1}}, VK_IMAGE_VIEW_TYPE_2D);
        for (const uint32_t map : {0U, 1U, 2U}) resources_.bind(sets[1], 0, map, white);
        vkCmdBindDescriptorSets(resources_.commands, material_->bindPoint, material_->layout, 0, 2, sets, 0, nullptr);

        const Buffer vertices =
            resources_.buffer(VK_BUFFER_USAGE_VERTEX_BUFFER_BIT, std::as_bytes(std::span(scene_.vertices)));
        const VkDeviceSize offset = 0;
        vkCmdBindVertexBuffers(resources_.commands, 0, 1, &vertices.handle, &offset);
    }

    void draw_shadows(const Image& shadow) {
        const VkRenderPassBeginInfo begin{
            .sType = VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
            .renderPass = caster_->renderPass,
            .framebuffer = gpu_.create(vkCreateFramebuffer, vkDestroyFramebuffer,
                                       {.sType = VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
                                        .renderPass = caster_->renderPass,
                                        .attachmentCount = 1,
                                        .pAttachments = &shadow.view,
                                        .width = shadow_size.width,
                                        .height = shadow_size.height,
                                        .layers = 1}),
            .renderArea = {{}, shadow_size},
            .clearValueCount = 1,
            .pClearValues = &farthest};
        use(caster_, shadow_size);
        vkCmdBeginRenderPass(resources_.commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
        draw_meshes(caster_, 1);  // The floor casts none.
        vkCmdEndRenderPass(resources_.commands);
    }

    void draw_tonemap(const Image& light, const Image& screen) {
        VkDescriptorSet set = resources_.descriptor_set(tonemap_->pSetLayouts[0]);
        resources_.bind(set, 0, 0, light);
        constexpr float exposure_and_vignette[] = {1, 0.8F};
        begin_rendering(tonemap_, screen, nullptr);
        vkCmdBindDescriptorSets(resources_.commands, tonemap_->bindPoint, tonemap_->layout, 0, 1, &set, 0, nullptr);
        vkCmdPushConstants(resources_.commands, tonemap_->layout, VK_SHADER_STAGE_FRAGMENT_BIT, 0,
                           sizeof exposure_and_vignette, exposure_and_vignette);
        vkCmdDraw(resources_.commands, 3, 1, 0, 0);
        vkCmdEndRendering(resources_.commands);
    }

    void draw_meshes(const vkbake::NamedPipeline& pipeline, size_t first) const {
        for (const Scene::Draw& mesh : std::span(scene_.draws).subspan(first)) {
            vkCmdPushConstants(resources_.commands, pipeline->layout,
                               VK_SHADER_STAGE_VERTEX_BIT | VK_SHADER_STAGE_FRAGMENT_BIT, 0, sizeof mesh.constants,
                               &mesh.constants);
            vkCmdDraw(resources_.commands, mesh.vertex_count, 1, mesh.first_vertex, 0);
        }
    }

    void use(const vkbake::NamedPipeline& pipeline, VkExtent2D size) const {
        const VkViewport viewport{0, 0, static_cast<float>(size.width), static_cast<float>(size.height), 0, 1};
        const VkRect2D scissor{{}, size};
        resources_.barrier();
        vkCmdBindPipeline(resources_.commands, pipeline->bindPoint, pipeline->pipeline);
        vkCmdSetViewport(resources_.commands, 0, 1, &viewport);
        vkCmdSetScissor(resources_.commands, 0, 1, &scissor);
    }

    void begin_rendering(const vkbake::NamedPipeline& pipeline, const Image& color, const Image* depth) const {
        const auto cleared = [](const Image* image, const VkClearValue& value) {
            return VkRenderingAttachmentInfo{.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                             .imageView = image ? image->view : VK_NULL_HANDLE,
                                             .imageLayout = VK_IMAGE_LAYOUT_GENERAL,
                                             .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                             .clearValue = value};
        };
        const auto [red, green, blue, alpha] = scene_.sky;
        const VkRenderingAttachmentInfo attachments[] = {cleared(&color, {{{red, green, blue, alpha}}}),
                                                         cleared(depth, farthest)};
        const VkRenderingInfo info{.sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
                                   .renderArea = {{}, frame_size},
                                   .layerCount = 1,
                                   .colorAttachmentCount = 1,
                                   .pColorAttachments = &attachments[0],
                                   .pDepthAttachment = depth ? &attachments[1] : nullptr};
        use(pipeline, frame_size);
        vkCmdBeginRendering(resources_.commands, &info);
    }

    vkbake::NamedPipeline caster_;
    vkbake::NamedPipeline material_;
    vkbake::NamedPipeline tonemap_;
    Gpu& gpu_;
    Resources resources_;
    Scene scene_{static_cast<float>(frame_size.width) / frame_size.height};
};

}  // namespace

void draw_frame(Gpu& gpu, const vkbake::Cache& cache, const char* file) {
    Frame frame(gpu, cache);
    const std::span<const std::byte> pixels = frame.draw();
    std::ofstream out(file, std::ios::binary);
    out << "P6\n" << frame_size.width << ' ' << frame_size.height << "\n255\n";
    for (size_t at = 0; at < pixels.size(); at += 4) {
        for (const size_t channel : {2U, 1U, 0U}) out.put(static_cast<char>(pixels[at + channel]));
    }
    if (!out.flush()) throw std::runtime_error(std::string("cannot write ") + file);
}

}  // namespace demo
