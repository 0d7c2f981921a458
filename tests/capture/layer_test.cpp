#include <dlfcn.h>
#include <gtest/gtest.h>
#include <vulkan/vk_layer.h>

namespace vkbake::tests {
namespace {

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

}  // namespace
}  // namespace vkbake::tests
