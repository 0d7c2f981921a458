if(ANDROID)
  set(host android)
else()
  set(host ${vkbake_os})
endif()
# Objects, since nothing in a layer refers to the function that the Vulkan loader calls.
add_library(vkbake_layer OBJECT host_${host}.cpp layer_entry.cpp replay.cpp)
vkbake_configure_runtime(vkbake_layer EXCEPTIONS)
target_link_libraries(vkbake_layer PUBLIC vkbake::record Threads::Threads $<$<PLATFORM_ID:Android>:log>)
