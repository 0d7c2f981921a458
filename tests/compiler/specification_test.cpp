// Rules of Vulkan that vkbake itself must keep, whatever a manifest or a device says.
#include <dlfcn.h>
#include <vulkan/vk_layer.h>

#include "manifests/reading/setup_reader.hpp"
#include "runtime/loader/setup_digest.hpp"
#include "runtime/plan/capabilities.hpp"
#include "runtime/plan/ignored_state.hpp"
#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

class Specification : public DriverTest {
protected:
    void SetUp() override {
        DriverTest::SetUp();
        if (!has_validation_layer()) GTEST_SKIP() << "the validation layer is not installed";
        copy_folder(first_folder, ".");
    }
    void change(std::string_view from, std::string_view to) const { edit("manifest.json", from, to); }

    // Builds one compute shader, which may use a storage buffer at binding 0 and a uniform buffer at 1.
    Result validate(const std::string& file, const std::string& source, const std::string& settings) const {
        write(file, source);
        write("one.json", "{" + settings + R"(, "shaders": {"s": ")" + file + R"("}, "setLayouts": {"d": {"bindings": [
            {"binding": 0, "descriptorType": "STORAGE_BUFFER", "descriptorCount": 1, "stageFlags": "COMPUTE"},
            {"binding": 1, "descriptorType": "UNIFORM_BUFFER", "descriptorCount": 1, "stageFlags": "COMPUTE"}]}},
            "pipelineLayouts": {"l": {"setLayouts": ["d"]}}, "pipelines": {"p": {"stages": {"compute": "s"}, "layout": "l"}}})");
        return build("one.json", navi21, {"--validate"});
    }
};

const std::string hlsl_output = "[[vk::binding(0)]] RWStructuredBuffer<float4> o;\n";
const std::string empty_shader = "#version 450\nvoid main() {}\n";

TEST_F(Specification, FlagsThatForbidCompilingOrLackABaseDoNotReachTheDriver) {
    change(R"("layout": "blur",)",
           R"("layout": "blur", "flags": ["FAIL_ON_PIPELINE_COMPILE_REQUIRED", "DERIVATIVE"],)");
    change(R"("extensions": [])", R"("inferFeatures": true)");
    EXPECT_THAT(build("manifest.json", navi21, {"--validate"}).out, HasSubstr("verified, 7 of 7 hits"));
}

TEST_F(Specification, AnAttachmentThatLoadsFromOrEndsInUndefinedGetsAWarning) {
    change("\"templates\":", R"("renderPasses": {"main": {"subpasses": [{}], "attachments": [{"format": "R8_UNORM"},
        {"format": "R8_UNORM", "loadOp": "CLEAR", "finalLayout": "GENERAL"}]}}, "templates":)");
    const Result result = vkbake({"check", "manifest.json"});
    EXPECT_THAT(result, ExitsWith(0));
    EXPECT_THAT(
        result.err,
        ContainsRegex(
            "attachments.0.: Vulkan does not allow the finalLayout.*attachments.0.: Vulkan does not allow the loadOp"));
    EXPECT_EQ(occurrences(result.err, "warning"), 2);
}

TEST_F(Specification, WhatGlslangCannotTranslateIsAnError) {
    const Result result = validate("s.hlsl",
                                   hlsl_output +
                                       "[[vk::binding(1)]] cbuffer C { float4x4 m; };\n[numthreads(1, 1, 1)] void "
                                       "main() { o[0] = m._m00_m11_m22_m33; }",
                                   R"("version": 1)");
    EXPECT_THAT(result, ExitsWith(2));
    EXPECT_THAT(result.err, HasSubstr("s.hlsl: error: glslang cannot translate it: Missing functionality"));
}

TEST_F(Specification, ARelaxedBlockLayoutIsInferredOnVulkan10) {
    const std::string source = hlsl_output +
                               "[[vk::binding(1)]] cbuffer C { float a; float3 b; };\n[numthreads(1, 1, 1)] void "
                               "main() { o[0] = float4(b, a); }";
    EXPECT_THAT(validate("s.hlsl", source, R"("inferFeatures": true)"), ExitsWith(0));
    EXPECT_THAT(report()["extensions"].compact(), HasSubstr("VK_KHR_relaxed_block_layout"));
}

TEST_F(Specification, TheOlderBufferAddressExtensionGetsItsOwnStruct) {
    EXPECT_THAT(validate("s.comp", empty_shader, R"("application": {"apiVersion": "1.3"},
        "device": {"extensions": ["VK_EXT_buffer_device_address"], "features": {"bufferDeviceAddress": true}})"),
                ExitsWith(0));
    EXPECT_THAT(report()["features"].compact(), HasSubstr("bufferDeviceAddress"));
}

TEST_F(Specification, AnInferredFeatureBringsThoseThatItRequires) {
    EXPECT_THAT(validate("s.comp", "#version 450\n#pragma use_variable_pointers\nvoid main() {}\n",
                         R"("application": {"apiVersion": "1.1"}, "inferFeatures": true)"),
                ExitsWith(0));
    EXPECT_THAT(report()["features"].compact(), HasSubstr("variablePointersStorageBuffer"));
}

TEST_F(Specification, BlendAttachmentsThatAreAllDynamicStillGetAnArray) {
    change(R"({ "attachments": [{ "colorWriteMask": ["R", "G", "B", "A"] }] })", R"({"attachmentCount": 1})");
    change(R"("SCISSOR")", R"("SCISSOR", "COLOR_BLEND_ENABLE", "COLOR_BLEND_EQUATION", "COLOR_WRITE_MASK")");
    change(R"("extensions": [])", R"("inferFeatures": true)");
    EXPECT_THAT(build("manifest.json", "lavapipe", {"--validate"}).out, HasSubstr("7 compiled"));
}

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

// With no Vulkan loader in between, since the desktop one answers such questions from the layer's JSON.
TEST(LayerInterface, TheLayerNegotiatesAndAnswersForItsOwnExtensions) {
    void* library = dlopen(VKBAKE_BIN_DIR "/../lib/vkbake/libVkLayer_vkbake.so", RTLD_NOW);
    ASSERT_NE(library, nullptr);
    const auto negotiate = reinterpret_cast<PFN_vkNegotiateLoaderLayerInterfaceVersion>(
        dlsym(library, "vkNegotiateLoaderLayerInterfaceVersion"));
    VkNegotiateLayerInterface agreed{.sType = LAYER_NEGOTIATE_INTERFACE_STRUCT, .loaderLayerInterfaceVersion = 1};
    EXPECT_EQ(negotiate(&agreed), VK_ERROR_INITIALIZATION_FAILED);
    agreed.loaderLayerInterfaceVersion = 99;
    ASSERT_EQ(negotiate(&agreed), VK_SUCCESS);
    EXPECT_EQ(agreed.loaderLayerInterfaceVersion, 2);
    EXPECT_NE(agreed.pfnGetInstanceProcAddr(nullptr, "vkCreateDevice"), nullptr);
    EXPECT_EQ(agreed.pfnGetInstanceProcAddr(nullptr, "vkCmdDraw"), nullptr);

    const auto enumerate = reinterpret_cast<PFN_vkEnumerateDeviceExtensionProperties>(
        agreed.pfnGetInstanceProcAddr(nullptr, "vkEnumerateDeviceExtensionProperties"));
    ASSERT_NE(enumerate, nullptr);
    uint32_t count = 1;
    EXPECT_EQ(enumerate(nullptr, "VK_LAYER_VKBAKE", &count, nullptr), VK_SUCCESS);
    EXPECT_EQ(count, 0);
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

// The loader finds them by number, and this by the registry's names.
TEST(KeyFeatures, EachIsSeenInEveryStructThatHasItAndNotByAFileThatLacksThem) {
    if (VK_API_VERSION_MINOR(VK_HEADER_VERSION_COMPLETE) < 4) GTEST_SKIP() << "this build has older Vulkan headers";
    const auto digest = [](uint32_t version, const char* feature) {
        plan::Capabilities device = manifests::every_extension();
        device.api_version = version;
        if (feature) device.features.emplace(feature);
        plan::Arena arena;
        const VkDeviceCreateInfo info{.pNext = device.feature_chain(arena)};
        return loader::read_setup(nullptr, &info).digest;
    };
    const loader::SetupDigest plain = digest(VK_API_VERSION_1_3, nullptr);
    loader::SetupDigest released = plain;
    released.key_feature_count = 0;
    std::set<uint64_t> bits;
    for (const char* feature :
         {"shaderObject", "primitivesGeneratedQuery", "primitivesGeneratedQueryWithRasterizerDiscard",
          "primitivesGeneratedQueryWithNonZeroStreams", "image2DViewOf3D", "smoothLines", "pipelineRobustness",
          "meshShader", "meshShaderQueries", "attachmentFragmentShadingRate", "descriptorBuffer", "maintenance8"}) {
        const loader::SetupDigest changed = digest(VK_API_VERSION_1_3, feature);
        EXPECT_EQ(loader::setup_differences(plain, changed), VKBAKE_SETUP_FEATURES_BIT) << feature;
        EXPECT_EQ(digest(VK_MAKE_API_VERSION(0, 1, 4, 0), feature), changed) << feature;
        EXPECT_EQ(loader::setup_differences(released, changed), 0) << feature;
        EXPECT_TRUE(bits.insert(changed.key_features).second) << feature;
    }
    EXPECT_EQ(digest(VK_API_VERSION_1_3, "hostImageCopy"), plain);
}

TEST(PhysicalDevice, OfVulkan10IsAskedNothingOfVulkan11) {
    static std::set<std::string> asked;
    const auto get_proc = [](VkInstance, const char* name) {
        asked.insert(name);
        const PFN_vkGetPhysicalDeviceProperties old = [](VkPhysicalDevice, VkPhysicalDeviceProperties* out) {
            out->apiVersion = VK_API_VERSION_1_0;
        };
        return reinterpret_cast<PFN_vkVoidFunction>(old);
    };
    plan::PhysicalDevice::load(get_proc, nullptr, VK_API_VERSION_1_3, nullptr);
    EXPECT_TRUE(asked.contains("vkGetPhysicalDeviceFeatures2KHR"));
    EXPECT_FALSE(asked.contains("vkGetPhysicalDeviceFeatures2") || asked.contains("vkGetPhysicalDeviceProperties2"));
}

}  // namespace
}  // namespace vkbake::tests
