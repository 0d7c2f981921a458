add_library(vkbake_manifests STATIC
  capture/ignored_state.cpp constants.cpp defaults.cpp difference.cpp enum_names.cpp fossilize/archive.cpp
  fossilize/container.cpp fossilize/dialect.cpp manifest.cpp manifest_writer.cpp newer_names.cpp pipeline_reader.cpp
  recording.cpp schema.cpp setup_reader.cpp shader_request.cpp sources.cpp struct_reader.cpp struct_writer.cpp
  templates.cpp variants.cpp)
vkbake_configure(vkbake_manifests)
target_link_libraries(vkbake_manifests PUBLIC vkbake_io vkbake_plan PRIVATE ZLIB::ZLIB)

add_library(VkLayer_vkbake MODULE capture/ignored_state.cpp capture/journal.cpp capture/layer.cpp capture/recorder.cpp)
vkbake_configure(VkLayer_vkbake)
target_link_libraries(VkLayer_vkbake PRIVATE vkbake_plan)
set_target_properties(VkLayer_vkbake PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/vkbake)
file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/lib/vkbake/VkLayer_vkbake.json INPUT capture/VkLayer_vkbake.json.in)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # Games often bring an older C++ runtime of their own.
  target_link_options(VkLayer_vkbake PRIVATE -static-libstdc++ LINKER:--exclude-libs,ALL,--gc-sections,--no-undefined)
endif()
