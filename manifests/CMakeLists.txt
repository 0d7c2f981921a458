add_library(vkbake_manifests STATIC
  defaults.cpp enum_names.cpp
  reading/constants.cpp reading/manifest.cpp reading/newer_names.cpp reading/pipeline_reader.cpp reading/schema.cpp
  reading/setup_reader.cpp reading/shader_request.cpp reading/sources.cpp reading/struct_reader.cpp
  reading/templates.cpp reading/variants.cpp
  writing/manifest_writer.cpp writing/setup_writer.cpp writing/struct_writer.cpp
  fossilize/archive.cpp fossilize/container.cpp fossilize/dialect.cpp)
vkbake_configure(vkbake_manifests)
target_link_libraries(vkbake_manifests PUBLIC vkbake_io PRIVATE ZLIB::ZLIB)
