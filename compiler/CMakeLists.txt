add_library(vkbake_compiler STATIC
  analysis.cpp audit.cpp audit_reference.cpp audit_report.cpp command_audit.cpp command_capture.cpp command_inspect.cpp command_plan.cpp
  command_show.cpp crash_notice.cpp formula_builder.cpp formulas.cpp gathering.cpp glslang_frontend.cpp
  interface_checks.cpp layered_run.cpp layout_needs.cpp name_header.cpp planner.cpp reflection.cpp shader_builder.cpp
  shader_interface.cpp shader_measures.cpp source_files.cpp spirv_module.cpp spirv_novelty.cpp spirv_outline.cpp
  spirv_tools.cpp remedies.cpp stage_needs.cpp state_checks.cpp state_needs.cpp
  release/bundle_writer.cpp release/cache_set.cpp release/command_bundle.cpp release/command_farm.cpp
  release/command_report.cpp release/coverage.cpp release/summary.cpp release/summary_html.cpp
  release/summary_text.cpp)
# glslang and SPIRV-Cross each bring a spirv.hpp of their own age.
set_source_files_properties(glslang_frontend.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
vkbake_embed(vkbake_compiler release/page.html)
vkbake_configure(vkbake_compiler)
vkbake_generate(vkbake_compiler generated_spirv_needs.cpp --spirv ${VKBAKE_SPIRV_HEADER})
target_link_libraries(vkbake_compiler
  PUBLIC vkbake_manifests vkbake_supervisor
  PRIVATE glslang::glslang glslang::SPIRV glslang::glslang-default-resource-limits SPIRV-Tools-opt spirv-cross-glsl)

add_executable(vkbake main.cpp)
vkbake_configure(vkbake)
target_link_libraries(vkbake PRIVATE vkbake_compiler)
add_dependencies(vkbake vkbake-runner VkLayer_vkbake)
if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(TARGET vkbake POST_BUILD COMMAND vkbake schema -o ${PROJECT_BINARY_DIR}/manifest.schema.json VERBATIM)
endif()
