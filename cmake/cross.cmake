# For the cross presets. The runner's dependencies are all header-only, so the host's copies serve.
# They get a folder of their own, because /usr/include also holds the host's C library.
set(headers ${CMAKE_BINARY_DIR}/host-headers)
file(MAKE_DIRECTORY ${headers})
foreach(name vulkan vk_video xxhash.h volk.h volk.c nlohmann CLI)
  file(CREATE_LINK /usr/include/${name} ${headers}/${name} SYMBOLIC)
endforeach()
foreach(library VULKAN XXHASH VOLK JSON CLI11)
  set(VKBAKE_${library}_INCLUDE_DIR ${headers} CACHE PATH "")
endforeach()
set(VKBAKE_VULKAN_REGISTRY /usr/share/vulkan/registry/vk.xml CACHE FILEPATH "")
