#include "runtime/plan/capabilities.hpp"

#include <gmock/gmock.h>

#include "manifests/reading/setup_reader.hpp"
#include "runtime/loader/setup_digest.hpp"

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
    EXPECT_EQ(enabled_features(nullptr, new_api.feature_chain(arena)), Names{"dynamicRendering"});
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
