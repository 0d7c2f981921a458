find_library(VKBAKE_VULKAN_LIBRARY NAMES vulkan vulkan-1 HINTS ENV VULKAN_SDK PATH_SUFFIXES lib REQUIRED)

add_executable(vkbake-demo frame.cpp gpu.cpp main.cpp renderer.cpp resources.cpp scene.cpp)
vkbake_configure(vkbake-demo)
target_link_libraries(vkbake-demo PRIVATE vkbake::plan ${VKBAKE_VULKAN_LIBRARY})

add_executable(vkbake-triangle gpu.cpp resources.cpp triangle.cpp)
vkbake_configure(vkbake-triangle)
target_link_libraries(vkbake-triangle PRIVATE vkbake::plan ${VKBAKE_VULKAN_LIBRARY})
