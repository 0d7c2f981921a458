add_library(vkbake_plan STATIC
  access.cpp capabilities.cpp graphics_state.cpp needs.cpp object_factory.cpp plan.cpp record.cpp tables.cpp)
vkbake_configure_runtime(vkbake_plan)
vkbake_generate(vkbake_plan generated_tables.cpp)
target_link_libraries(vkbake_plan PUBLIC vkbake::loader)
