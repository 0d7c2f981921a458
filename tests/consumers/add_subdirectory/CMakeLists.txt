cmake_minimum_required(VERSION 3.21)
project(game CXX)

add_subdirectory(../../.. vkbake)
add_executable(game ../no_device.cpp)
set_target_properties(game PROPERTIES CXX_STANDARD 11)
target_compile_options(game PRIVATE -fno-exceptions -fno-rtti)
target_link_libraries(game PRIVATE vkbake::loader)
