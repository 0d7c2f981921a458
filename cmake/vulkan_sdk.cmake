# Where the Vulkan SDK is, as arguments for find_*(). VULKAN_SDK comes before the system's packages. The folders that its
# installers choose come after them, the newest first.
if(CMAKE_HOST_WIN32)
  file(TO_CMAKE_PATH "$ENV{SystemDrive}/VulkanSDK/*" vkbake_sdks)
elseif(CMAKE_HOST_APPLE)
  set(vkbake_sdks "$ENV{HOME}/VulkanSDK/*/macOS")
else()
  set(vkbake_sdks "$ENV{HOME}/[Vv]ulkan*/*/${CMAKE_HOST_SYSTEM_PROCESSOR}")
endif()
file(GLOB vkbake_sdks "${vkbake_sdks}")
list(SORT vkbake_sdks COMPARE NATURAL ORDER DESCENDING)
set(vkbake_sdk_search HINTS ENV VULKAN_SDK PATHS ${vkbake_sdks})
