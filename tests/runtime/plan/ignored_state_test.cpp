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

template <class T>
const T* garbage() {
    return reinterpret_cast<const T*>(uintptr_t{8});  // NOLINT(performance-no-int-to-ptr)
}

TEST(IgnoredState, DiscardRectanglesBelongToPreRasterization) {
    const VkPipelineDiscardRectangleStateCreateInfoEXT wild{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_DISCARD_RECTANGLE_STATE_CREATE_INFO_EXT,
        .discardRectangleCount = 1,
        .pDiscardRectangles = garbage<VkRect2D>()};
    const VkGraphicsPipelineCreateInfo library{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                               .pNext = &wild,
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

    blend.pAttachments = garbage<VkPipelineColorBlendAttachmentState>();
    EXPECT_FALSE(recorded(info, false).contains(attachment));
    dynamic.dynamicStateCount = 4;
    EXPECT_FALSE(recorded(info, true).contains(attachment));
}

// Of a library with one part, and `link` in its chain.
std::multiset<std::string> recorded_in(VkGraphicsPipelineLibraryFlagsEXT part, const void* link) {
    const VkGraphicsPipelineLibraryCreateInfoEXT parts{VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT,
                                                       const_cast<void*>(link), part};
    return recorded({.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                     .pNext = &parts,
                     .flags = VK_PIPELINE_CREATE_LIBRARY_BIT_KHR});
}

TEST(IgnoredState, ArraysOfAttachmentsBelongToTheFragmentOutput) {
    // Both have this shape. Some are newer than some headers that we build with.
    struct Link {
        VkBaseInStructure base;
        uint32_t count;
        const uint32_t* values;
    };
    const uint32_t one = 1;
    for (const char* name : {"VkAttachmentSampleCountInfoAMD", "VkRenderingAttachmentLocationInfo"}) {
        const plan::Struct* type = plan::find_struct(name);
        if (!type) continue;
        struct {
            Link link;
            uint32_t rest = 0;
        } given{{{static_cast<VkStructureType>(type->structure_type)}, 1, &one}};
        EXPECT_TRUE(
            recorded_in(VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT, &given).contains(type->name));
        given.link.values = garbage<uint32_t>();
        for (const auto part : {VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT,
                                VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT})
            EXPECT_THAT(recorded_in(part, &given), SizeIs(2)) << name;
    }
}

TEST(IgnoredState, ACustomResolveGivesItsFormatsOnlyToTheFragmentOutput) {
    const plan::Struct* type = plan::find_struct("VkCustomResolveCreateInfoEXT");
    if (!type) GTEST_SKIP() << "this build has older Vulkan headers";
    const struct {
        VkBaseInStructure base;
        VkBool32 resolves;
        uint32_t count;
        const VkFormat* formats;
        VkFormat depth_and_stencil[2];
    } given{{static_cast<VkStructureType>(type->structure_type)}, VK_TRUE, 1, garbage<VkFormat>(), {}};
    EXPECT_TRUE(recorded_in(VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT, &given).contains(type->name));
    EXPECT_FALSE(
        recorded_in(VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT, &given).contains(type->name));
}

TEST(IgnoredState, WScalingsAreKeptWhileTheirSwitchIsDynamic) {
    const VkViewportWScalingNV scaling{1, 1};
    const VkDynamicState state = VK_DYNAMIC_STATE_VIEWPORT_W_SCALING_ENABLE_NV;
    VkPipelineDynamicStateCreateInfo dynamic{.sType = VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO,
                                             .pDynamicStates = &state};
    const VkPipelineViewportWScalingStateCreateInfoNV scalings{
        VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_W_SCALING_STATE_CREATE_INFO_NV, nullptr, VK_FALSE, 1, &scaling};
    const VkPipelineViewportStateCreateInfo viewport{VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO, &scalings};
    const VkGraphicsPipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                            .pViewportState = &viewport,
                                            .pDynamicState = &dynamic};
    for (const bool is_dynamic : {false, true}) {
        dynamic.dynamicStateCount = is_dynamic ? 1 : 0;
        EXPECT_EQ(recorded(info).contains("VkViewportWScalingNV"), is_dynamic);
    }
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
