if(ANDROID)
  set(host entry_android.cpp host_android.cpp)
else()
  set(host host_${vkbake_os}.cpp)
endif()
# Objects, since nothing in a layer refers to the function that the Vulkan loader calls.
add_library(vkbake_layer OBJECT ${host} device_request.cpp layer_entry.cpp)
vkbake_configure_runtime(vkbake_layer EXCEPTIONS)
target_link_libraries(vkbake_layer PUBLIC vkbake::record Threads::Threads ${CMAKE_DL_LIBS} $<$<PLATFORM_ID:Android>:log>)
