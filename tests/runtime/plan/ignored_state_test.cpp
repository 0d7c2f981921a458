#include "runtime/plan/ignored_state.hpp"

#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

// The names of the structs that a capture keeps.
std::multiset<std::string> recorded(const VkGraphicsPipelineCreateInfo& info, bool may_blend_advanced = false) {
    const std::string record = plan::encode_record(
        &info, {.ignores = plan::ignored_in(&info, {.colors = {VK_FORMAT_R8_UNORM}}, may_blend_advanced)});
    plan::Arena arena;
    plan::Decoded decoded;
    std::multiset<std::string> names;
    if (!plan::decode_record(plan::Kind::pipeline, record, arena, decoded).ok()) return names;
    plan::walk(*decoded.type, decoded.create_info,
               [&](const plan::Struct& type, const void*) { names.insert(type.name); });
    return names;
}

TEST(IgnoredState, DiscardRectanglesBelongToPreRasterization) {
    const VkPipelineDiscardRectangleStateCreateInfoEXT garbage{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_DISCARD_RECTANGLE_STATE_CREATE_INFO_EXT,
        .discardRectangleCount = 1,
        .pDiscardRectangles = reinterpret_cast<const VkRect2D*>(uintptr_t{8})};  // NOLINT(performance-no-int-to-ptr)
    const VkGraphicsPipelineCreateInfo library{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                               .pNext = &garbage,
                                               .flags = VK_PIPELINE_CREATE_LIBRARY_BIT_KHR};
    EXPECT_THAT(recorded(library), ElementsAre("VkGraphicsPipelineCreateInfo"));
}

TEST(IgnoredState, ADynamicEnableKeepsItsStaticStateAndDynamicColorWritesDropTheirStruct) {
    const VkDynamicState states[] = {VK_DYNAMIC_STATE_SAMPLE_LOCATIONS_ENABLE_EXT,
                                     VK_DYNAMIC_STATE_COLOR_WRITE_ENABLE_EXT};
    const VkSampleLocationEXT location{};
    const VkBool32 writes = VK_TRUE;
    VkPipelineDynamicStateCreateInfo dynamic{.sType = VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO,
                                             .pDynamicStates = states};
    const VkPipelineSampleLocationsStateCreateInfoEXT locations{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_SAMPLE_LOCATIONS_STATE_CREATE_INFO_EXT,
        .sampleLocationsInfo = {.sType = VK_STRUCTURE_TYPE_SAMPLE_LOCATIONS_INFO_EXT,
                                .sampleLocationsCount = 1,
                                .pSampleLocations = &location}};
    const VkPipelineMultisampleStateCreateInfo multisample{VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
                                                           &locations};
    const VkPipelineColorWriteCreateInfoEXT write{VK_STRUCTURE_TYPE_PIPELINE_COLOR_WRITE_CREATE_INFO_EXT, nullptr, 1,
                                                  &writes};
    const VkPipelineColorBlendStateCreateInfo blend{VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO, &write};
    const VkGraphicsPipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                            .pMultisampleState = &multisample,
                                            .pColorBlendState = &blend,
                                            .pDynamicState = &dynamic};
    for (const bool is_dynamic : {false, true}) {
        dynamic.dynamicStateCount = is_dynamic ? 2 : 0;
        EXPECT_EQ(recorded(info).contains("VkSampleLocationEXT"), is_dynamic);
        EXPECT_EQ(recorded(info).contains("VkPipelineColorWriteCreateInfoEXT"), !is_dynamic);
    }
}

TEST(IgnoredState, AnAdvancedBlendIsKeptUnlessItIsDynamicOrTheDeviceLacksIt) {
    const VkDynamicState states[] = {VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT, VK_DYNAMIC_STATE_COLOR_BLEND_EQUATION_EXT,
                                     VK_DYNAMIC_STATE_COLOR_WRITE_MASK_EXT, VK_DYNAMIC_STATE_COLOR_BLEND_ADVANCED_EXT};
    VkPipelineDynamicStateCreateInfo dynamic{VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO, nullptr, 0, 3,
                                             states};
    const VkPipelineColorBlendAttachmentState multiply{.colorBlendOp = VK_BLEND_OP_MULTIPLY_EXT};
    VkPipelineColorBlendStateCreateInfo blend{.sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
                                              .attachmentCount = 1,
                                              .pAttachments = &multiply};
    const VkGraphicsPipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                            .pColorBlendState = &blend,
                                            .pDynamicState = &dynamic};
    const char* attachment = "VkPipelineColorBlendAttachmentState";
    EXPECT_TRUE(recorded(info, true).contains(attachment));

    blend.pAttachments = reinterpret_cast<decltype(&multiply)>(uintptr_t{8});  // NOLINT(performance-no-int-to-ptr)
    EXPECT_FALSE(recorded(info, false).contains(attachment));
    dynamic.dynamicStateCount = 4;
    EXPECT_FALSE(recorded(info, true).contains(attachment));
}

TEST(PipelineBinaries, ForbidACache) {
    struct {
        VkBaseInStructure base;
        VkFlags64 count_or_flags;
    } link{{plan::pipeline_binary_type}, 0};
    const VkComputePipelineCreateInfo info{VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, &link};
    EXPECT_FALSE(plan::forbids_cache(&info));
    link.count_or_flags = 1;
    EXPECT_TRUE(plan::forbids_cache(&info));
    link.base.sType = plan::create_flags_2_type;
    EXPECT_FALSE(plan::forbids_cache(&info));
    link.count_or_flags = plan::capture_data_flag;
    EXPECT_TRUE(plan::forbids_cache(&info));
}

}  // namespace
}  // namespace vkbake::tests
