cmake_minimum_required(VERSION 3.21)
project(game C)

find_package(vkbake 0.1 REQUIRED)
vkbake_add_cache(pipelines MANIFEST demo/manifest.json BUNDLE game.vkbundle SPIRV_DIRECTORY spirv HEADER names.h
  TARGETS sim:navi21 BUILD_OPTIONS --only shadow BUNDLE_OPTIONS --allow-simulated --allow-partial)
vkbake_add_cache(smoke MANIFEST demo/manifest.json TARGETS lavapipe BUILD_OPTIONS --only blur EXCLUDE_FROM_ALL)
