# All come from the system or from ci/toolchain; ci/packages names the Debian packages. Nothing is downloaded.
# Header-only ones are found as folders, so that a cross build can be pointed at the same files.

if(PROJECT_IS_TOP_LEVEL)
  set(VKBAKE_TOOLCHAIN_DIR ${PROJECT_SOURCE_DIR}/build/toolchain/usr CACHE PATH "Searched before the system's packages")
  list(APPEND CMAKE_PREFIX_PATH ${VKBAKE_TOOLCHAIN_DIR})
endif()

function(vkbake_find_headers variable header package)
  find_path(${variable} ${header} HINTS ENV VULKAN_SDK PATH_SUFFIXES include ${ARGN})
  if(NOT ${variable})
    message(FATAL_ERROR "${header} was not found. Install it (Debian: ${package}), or set ${variable}.")
  endif()
endfunction()

vkbake_find_headers(VKBAKE_VULKAN_INCLUDE_DIR vulkan/vulkan_core.h libvulkan-dev)
vkbake_find_headers(VKBAKE_XXHASH_INCLUDE_DIR xxhash.h libxxhash-dev)
if(VKBAKE_ZSTD_SOURCE_DIR)
  enable_language(C)
  set(VKBAKE_WITH_ZSTD OFF) # Nothing is linked, so nothing is asked of the projects that use the loader.
elseif(VKBAKE_WITH_ZSTD)
  vkbake_find_headers(VKBAKE_ZSTD_INCLUDE_DIR zstd.h libzstd-dev)
  find_library(VKBAKE_ZSTD_LIBRARY zstd REQUIRED)
  find_library(VKBAKE_ZSTD_FOR_LAYERS NAMES libzstd.a zstd) # So that a layer ships alone.
endif()

if(VKBAKE_BUILD_PLAN)
  find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)
  find_package(Threads REQUIRED)
  find_file(VKBAKE_VULKAN_REGISTRY vk.xml HINTS ${VKBAKE_VULKAN_INCLUDE_DIR}/../share/vulkan/registry REQUIRED)
endif()

if(VKBAKE_BUILD_RUNNER)
  vkbake_find_headers(VKBAKE_VOLK_INCLUDE_DIR volk.c libvulkan-volk-dev include/volk)
  vkbake_find_headers(VKBAKE_JSON_INCLUDE_DIR nlohmann/json.hpp nlohmann-json3-dev)
  vkbake_find_headers(VKBAKE_CLI11_INCLUDE_DIR CLI/CLI.hpp libcli11-dev)
endif()

if(VKBAKE_BUILD_COMPILER)
  find_package(SPIRV-Tools-opt CONFIG REQUIRED)
  # Debian 13's glslang links these two by name, which without a target would mean the system's.
  find_package(SPIRV-Tools-link CONFIG QUIET)
  if(NOT TARGET SPIRV-Tools AND TARGET SPIRV-Tools-static)
    add_library(SPIRV-Tools ALIAS SPIRV-Tools-static)
  endif()
  find_package(glslang CONFIG REQUIRED)
  find_package(spirv_cross_core CONFIG REQUIRED)
  find_package(spirv_cross_glsl CONFIG REQUIRED)
  find_package(ZLIB REQUIRED)
  find_file(VKBAKE_SPIRV_HEADER NAMES spirv/unified1/spirv.h spirv_cross/spirv.h
    HINTS ENV VULKAN_SDK PATH_SUFFIXES include REQUIRED)
endif()
