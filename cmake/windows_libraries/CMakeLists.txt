# Builds as little of SPIRV-Tools, glslang and SPIRV-Cross as vkbake needs, since Debian has none for MinGW.
# ci/windows unpacks their source into SOURCES.
cmake_minimum_required(VERSION 3.22)
project(shader_libraries LANGUAGES C CXX)

set(CMAKE_POLICY_DEFAULT_CMP0077 NEW) # So that their options take these values.
foreach(option SPIRV_SKIP_EXECUTABLES SPIRV_SKIP_TESTS SKIP_SPIRV_TOOLS_INSTALL GLSLANG_ENABLE_INSTALL)
  set(${option} ON)
endforeach()
# vkbake calls SPIRV-Tools itself, so glslang need not.
foreach(option SPIRV_WERROR ENABLE_OPT ENABLE_GLSLANG_BINARIES ENABLE_SPVREMAPPER BUILD_EXTERNAL SPIRV_CROSS_CLI
    SPIRV_CROSS_ENABLE_TESTS SPIRV_CROSS_ENABLE_HLSL SPIRV_CROSS_ENABLE_MSL SPIRV_CROSS_ENABLE_CPP
    SPIRV_CROSS_ENABLE_REFLECT SPIRV_CROSS_ENABLE_C_API SPIRV_CROSS_ENABLE_UTIL)
  set(${option} OFF CACHE BOOL "")
endforeach()
set(SPIRV-Headers_SOURCE_DIR ${SOURCES}/headers/usr)

# Its other five libraries would double the time, and its own install rules need them all.
add_subdirectory(${SOURCES}/spirv-tools spirv-tools EXCLUDE_FROM_ALL)
target_precompile_headers(SPIRV-Tools-static PRIVATE ${SOURCES}/spirv-tools/source/pch_source.h)
target_precompile_headers(SPIRV-Tools-opt PRIVATE ${SOURCES}/spirv-tools/source/opt/pch_source_opt.h)
set_target_properties(SPIRV-Tools-static SPIRV-Tools-opt PROPERTIES EXCLUDE_FROM_ALL OFF)
install(TARGETS SPIRV-Tools-static SPIRV-Tools-opt EXPORT SPIRV-Tools-optConfig)
install(EXPORT SPIRV-Tools-optConfig DESTINATION lib/cmake/SPIRV-Tools-opt)
install(DIRECTORY ${SOURCES}/spirv-tools/include/spirv-tools ${SOURCES}/headers/usr/include/spirv TYPE INCLUDE)

add_subdirectory(${SOURCES}/glslang glslang)
target_precompile_headers(glslang PRIVATE ${SOURCES}/glslang/glslang/MachineIndependent/pch.h)
add_subdirectory(${SOURCES}/spirv-cross spirv-cross)
# For its version.
install(FILES ${SOURCES}/spirv-cross/spirv_cross_c.h ${SOURCES}/spirv-cross/spirv.h DESTINATION include/spirv_cross)
