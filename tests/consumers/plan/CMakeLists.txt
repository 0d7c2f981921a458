cmake_minimum_required(VERSION 3.21)
project(game C)

find_package(vkbake 0.2 REQUIRED)
add_executable(game ../warm_up.c)
target_link_libraries(game PRIVATE vkbake::plan vulkan)
add_executable(engine ../record.c)
target_link_libraries(engine PRIVATE vkbake::record vulkan)
