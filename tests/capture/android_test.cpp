// What the layers do differently on Android, as far as Linux can show it.
#include <dlfcn.h>
#include <vulkan/vulkan_core.h>

#include <cstring>

#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

const std::string android_layer = VKBAKE_BIN_DIR "/../lib/tests/libandroid_layer.so";

using Android = DriverTest;

TEST_F(Android, TheLayerDescribesItselfWithNoManifest) {
    void* library = dlopen(android_layer.c_str(), RTLD_NOW | RTLD_LOCAL);
    ASSERT_TRUE(library) << dlerror();
    const auto instance_layers =
        reinterpret_cast<PFN_vkEnumerateInstanceLayerProperties>(dlsym(library, "vkEnumerateInstanceLayerProperties"));
    const auto device_layers =
        reinterpret_cast<PFN_vkEnumerateDeviceLayerProperties>(dlsym(library, "vkEnumerateDeviceLayerProperties"));
    const auto extensions = reinterpret_cast<PFN_vkEnumerateInstanceExtensionProperties>(
        dlsym(library, "vkEnumerateInstanceExtensionProperties"));
    ASSERT_TRUE(instance_layers && device_layers && extensions);

    uint32_t count = 0;
    VkLayerProperties both[2];
    std::memset(&both[0], 1, sizeof both[0]);
    std::memset(&both[1], 2, sizeof both[1]);
    EXPECT_EQ(instance_layers(&count, both), VK_INCOMPLETE);
    EXPECT_EQ(instance_layers(&count, nullptr), VK_SUCCESS);
    ASSERT_EQ(count, 1);
    EXPECT_EQ(instance_layers(&count, &both[0]), VK_SUCCESS);
    EXPECT_EQ(device_layers(VK_NULL_HANDLE, &count, &both[1]), VK_SUCCESS);
    EXPECT_STREQ(both[0].layerName, "VK_LAYER_VKBAKE");
    EXPECT_EQ(std::memcmp(&both[0], &both[1], sizeof both[0]), 0);
    EXPECT_EQ(extensions(both[0].layerName, &count, nullptr), VK_SUCCESS);
    EXPECT_EQ(count, 0);
}

TEST_F(Android, TheLayerTakesPropertiesAndWritesToTheLog) {
    // A function that does not exist makes this loader go without negotiating, as Android's does.
    write("layers/layer.json",
          R"({ "file_format_version": "1.1.0", "layer": { "name": "VK_LAYER_VKBAKE", "type": "GLOBAL",
        "api_version": "1.3.0", "implementation_version": "1", "description": "",
        "functions": { "vkNegotiateLoaderLayerInterfaceVersion": "none" }, "library_path": ")" +
              android_layer + "\" } }");
    copy_folder(first_folder + "/../triangle", "triangle");
    ASSERT_THAT(vkbake({"init", "triangle"}), ExitsWith(0));
    ASSERT_THAT(vkbake({"plan", "triangle/manifest.json", "-o", "triangle.vkplan"}), ExitsWith(0));
    const Arguments game = {"vkbake-triangle", "triangle.vkplan"};
    const Variables layered =
        on_radv() + Variables{{"VK_ADD_LAYER_PATH", scratch / "layers"}, {"VK_INSTANCE_LAYERS", "VK_LAYER_VKBAKE"}};
    EXPECT_THAT(run(game, layered).out, HasSubstr("vkbake/nothing is recorded"));

    write("debug.vkbake.capture_dir", "journals");
    EXPECT_THAT(run(game, layered), ExitsWith(0));
    EXPECT_THAT(vkbake({"import", "journals", "-o", "pipelines"}).out, HasSubstr("2 pipelines"));
}

}  // namespace
}  // namespace vkbake::tests
