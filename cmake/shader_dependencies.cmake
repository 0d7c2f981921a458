# Gathers glslang, SPIRV-Tools and SPIRV-Cross into the target vkbake_shader_libraries.
add_library(vkbake_shader_libraries INTERFACE)

# In the Vulkan SDK the libraries are found by name, as CMake's own FindVulkan does, since not every release of it has
# CMake packages for them.
find_path(VKBAKE_GLSLANG_INCLUDE_DIR glslang/Public/ShaderLang.h ${vkbake_sdk_search} PATH_SUFFIXES include Include)
file(TO_CMAKE_PATH "$ENV{VULKAN_SDK}" named_sdk)
set(sdk "")
foreach(each IN LISTS named_sdk vkbake_sdks)
  cmake_path(IS_PREFIX each ${VKBAKE_GLSLANG_INCLUDE_DIR} NORMALIZE has_glslang)
  # Some systems set VULKAN_SDK to their own prefix.
  if(has_glslang AND NOT sdk AND NOT each MATCHES "^/usr$" AND NOT glslang_DIR)
    set(sdk ${each})
  endif()
endforeach()

# On Windows its debug libraries end in "d", and are an optional part of it.
function(vkbake_link_from_sdk)
  cmake_parse_arguments(PARSE_ARGV 0 arg "OPTIONAL" "" "")
  set(where PATHS ${sdk} PATH_SUFFIXES lib Lib lib/${CMAKE_LIBRARY_ARCHITECTURE} NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH NO_CACHE)
  foreach(name IN LISTS arg_UNPARSED_ARGUMENTS)
    set(vkbake_release_file NOTFOUND)
    set(vkbake_debug_file NOTFOUND)
    find_library(vkbake_release_file ${name} ${where})
    find_library(vkbake_debug_file ${name}d ${where})
    if(vkbake_release_file AND vkbake_debug_file)
      target_link_libraries(vkbake_shader_libraries INTERFACE
        $<IF:$<CONFIG:Debug>,${vkbake_debug_file},${vkbake_release_file}>)
    elseif(vkbake_release_file AND MSVC AND CMAKE_BUILD_TYPE STREQUAL "Debug")
      message(FATAL_ERROR "A debug build needs ${name}d.lib. Add the shader toolchain's debug libraries to ${sdk}.")
    elseif(vkbake_release_file)
      target_link_libraries(vkbake_shader_libraries INTERFACE ${vkbake_release_file})
    elseif(NOT arg_OPTIONAL)
      message(FATAL_ERROR "The Vulkan SDK in ${sdk} has no library ${name} for this compiler.")
    endif()
  endforeach()
endfunction()

macro(vkbake_find_package name debian vcpkg variable)
  find_package(${name} CONFIG QUIET)
  if(NOT ${name}_FOUND)
    vkbake_missing("The CMake package ${name}" ${debian} ${vcpkg} ${variable})
  endif()
endmacro()

if(sdk)
  target_include_directories(vkbake_shader_libraries SYSTEM INTERFACE ${VKBAKE_GLSLANG_INCLUDE_DIR})
  # glslang 15 took in all that are optional here.
  vkbake_link_from_sdk(OPTIONAL SPIRV)
  vkbake_link_from_sdk(glslang-default-resource-limits glslang)
  vkbake_link_from_sdk(OPTIONAL MachineIndependent GenericCodeGen OSDependent)
  vkbake_link_from_sdk(SPIRV-Tools-opt SPIRV-Tools)
else()
  vkbake_find_package(SPIRV-Tools-opt spirv-tools spirv-tools SPIRV-Tools-opt_DIR)
  # Debian 13's glslang links these two by name, which without a target would mean the system's.
  find_package(SPIRV-Tools-link CONFIG QUIET)
  if(NOT TARGET SPIRV-Tools AND TARGET SPIRV-Tools-static)
    add_library(SPIRV-Tools ALIAS SPIRV-Tools-static)
  endif()
  vkbake_find_package(glslang glslang-dev glslang glslang_DIR)
  target_link_libraries(vkbake_shader_libraries INTERFACE
    glslang::glslang $<TARGET_NAME_IF_EXISTS:glslang::SPIRV> glslang::glslang-default-resource-limits SPIRV-Tools-opt)
endif()

if(VKBAKE_SPIRV_CROSS_SOURCE_DIR)
  set(sources spirv_cfg.cpp spirv_cross.cpp spirv_cross_parsed_ir.cpp spirv_glsl.cpp spirv_parser.cpp)
  list(TRANSFORM sources PREPEND ${VKBAKE_SPIRV_CROSS_SOURCE_DIR}/)
  if(NOT EXISTS ${VKBAKE_SPIRV_CROSS_SOURCE_DIR}/spirv_cross.cpp)
    message(FATAL_ERROR "VKBAKE_SPIRV_CROSS_SOURCE_DIR is not SPIRV-Cross's source: there is no "
      "${VKBAKE_SPIRV_CROSS_SOURCE_DIR}/spirv_cross.cpp.")
  endif()
  add_library(vkbake_spirv_cross STATIC ${sources})
  set_target_properties(vkbake_spirv_cross PROPERTIES
    CXX_STANDARD 17 POSITION_INDEPENDENT_CODE ON UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
  target_include_directories(vkbake_spirv_cross SYSTEM PUBLIC ${VKBAKE_SPIRV_CROSS_SOURCE_DIR})
  target_link_libraries(vkbake_shader_libraries INTERFACE vkbake_spirv_cross)
elseif(sdk)
  target_include_directories(vkbake_shader_libraries SYSTEM INTERFACE ${VKBAKE_GLSLANG_INCLUDE_DIR}/spirv_cross)
  vkbake_link_from_sdk(spirv-cross-glsl spirv-cross-core)
else()
  vkbake_find_package(spirv_cross_core libspirv-cross-c-shared-dev spirv-cross VKBAKE_SPIRV_CROSS_SOURCE_DIR)
  vkbake_find_package(spirv_cross_glsl libspirv-cross-c-shared-dev spirv-cross VKBAKE_SPIRV_CROSS_SOURCE_DIR)
  target_link_libraries(vkbake_shader_libraries INTERFACE spirv-cross-glsl)
endif()

# It gives the numbers of the capabilities that vk.xml names, so it should be as new as the Vulkan headers.
find_file(VKBAKE_SPIRV_HEADER NAMES spirv/unified1/spirv.h spirv-headers/spirv.h spirv_cross/spirv.h
  ${vkbake_sdk_search} PATH_SUFFIXES include Include NO_CMAKE_SYSTEM_PATH)
find_file(VKBAKE_SPIRV_HEADER NAMES spirv/unified1/spirv.h spirv_cross/spirv.h spirv.h PATHS ${VKBAKE_SPIRV_CROSS_SOURCE_DIR})
if(NOT VKBAKE_SPIRV_HEADER)
  vkbake_missing(spirv.h spirv-headers spirv-headers VKBAKE_SPIRV_HEADER)
endif()
