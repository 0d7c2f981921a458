add_library(vkbake_manifests STATIC
  constants.cpp defaults.cpp enum_names.cpp manifest.cpp manifest_writer.cpp pipeline_reader.cpp schema.cpp
  setup_reader.cpp shader_request.cpp sources.cpp struct_reader.cpp struct_writer.cpp templates.cpp
  variants.cpp)
vkbake_configure(vkbake_manifests)
target_link_libraries(vkbake_manifests PUBLIC vkbake_io vkbake_plan PRIVATE ZLIB::ZLIB)
