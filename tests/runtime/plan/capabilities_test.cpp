#include "runtime/plan/capabilities.hpp"

#include <gmock/gmock.h>

#include "io/format.hpp"
#include "manifests/reading/setup_reader.hpp"
#include "runtime/loader/setup_digest.hpp"
#include "runtime/plan/setup.hpp"

namespace vkbake::tests {
namespace {

using namespace plan;

TEST(Capabilities, EnablingAFeaturePullsInItsExtensionsOnlyWhereNeeded) {
    const Capabilities offered{
        .extensions = {"VK_KHR_dynamic_rendering", "VK_KHR_depth_stencil_resolve", "VK_KHR_create_renderpass2"},
        .features = {"dynamicRendering", "robustBufferAccess"}};
    Capabilities old_api{.api_version = VK_API_VERSION_1_1};
    Capabilities new_api{.api_version = VK_API_VERSION_1_3};
    EXPECT_TRUE(old_api.enable("dynamicRendering", offered));
    EXPECT_TRUE(new_api.enable("geometryShader,dynamicRendering", offered));
    EXPECT_FALSE(new_api.enable("VK_KHR_dynamic_rendering+geometryShader", offered));
    EXPECT_EQ(old_api.extensions, offered.extensions);
    EXPECT_THAT(new_api.extensions, testing::IsEmpty());

    Arena arena;
    Capabilities read_back;
    read_back.add_features(nullptr, new_api.feature_chain(arena));
    EXPECT_EQ(read_back.features, Names{"dynamicRendering"});
}

TEST(Capabilities, ADependencyThatTheCoreVersionMeetsIsNotEnabled) {
    const Capabilities& offered = manifests::every_extension();
    for (const char* extension : {"VK_EXT_mesh_shader", "VK_KHR_fragment_shading_rate", "VK_KHR_dynamic_rendering",
                                  "VK_KHR_spirv_1_4", "VK_EXT_image_drm_format_modifier", "VK_KHR_maintenance5",
                                  "VK_EXT_shader_object", "VK_EXT_descriptor_buffer"}) {
        Capabilities device{.api_version = VK_API_VERSION_1_3};
        if (!offered.has(extension)) continue;  // It is newer than the headers.
        EXPECT_TRUE(device.enable(extension, offered));
        EXPECT_EQ(device.extensions, Names{extension});
    }
}

TEST(Capabilities, AFeatureInRivalStructsIsOnOnlyWhereTheProgramHadIt) {
    for (const auto& [nv, ext] : {std::pair(true, false), std::pair(false, true), std::pair(true, true)}) {
        VkPhysicalDeviceMeshShaderFeaturesNV older{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MESH_SHADER_FEATURES_NV,
                                                   .meshShader = nv};
        const VkPhysicalDeviceMeshShaderFeaturesEXT newer{
            .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MESH_SHADER_FEATURES_EXT, .pNext = &older, .meshShader = ext};
        const char* extensions[] = {"VK_NV_mesh_shader", "VK_EXT_mesh_shader"};
        const VkApplicationInfo application{.apiVersion = VK_API_VERSION_1_3};
        const VkDeviceCreateInfo info{
            .pNext = &newer, .enabledExtensionCount = 2, .ppEnabledExtensionNames = extensions};

        Arena arena;
        const void* chain = plan::Setup::of(&application, &info).listed().feature_chain(arena);
        const auto* in_nv = find_in_chain<VkPhysicalDeviceMeshShaderFeaturesNV>(chain, older.sType);
        const auto* in_ext = find_in_chain<VkPhysicalDeviceMeshShaderFeaturesEXT>(chain, newer.sType);
        EXPECT_EQ(in_nv && in_nv->meshShader, nv);
        EXPECT_EQ(in_ext && in_ext->meshShader, ext);
    }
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
        EXPECT_EQ(loader::key_differences(plain, changed).view(), concat("without ", feature));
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
