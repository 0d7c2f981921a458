add_library(vkbake_capture STATIC
  capture_merger.cpp journal_reader.cpp layered_run.cpp program_capture.cpp remedies.cpp
  audit/audit.cpp audit/audit_reference.cpp audit/audit_report.cpp audit/audited_run.cpp audit/difference.cpp)
vkbake_configure(vkbake_capture)
target_link_libraries(vkbake_capture PUBLIC vkbake_compiler vkbake_release)

add_library(VkLayer_vkbake MODULE layer/auditor.cpp layer/journal.cpp layer/layer.cpp layer/recorder.cpp)
vkbake_configure(VkLayer_vkbake)
target_link_libraries(VkLayer_vkbake PRIVATE vkbake_plan)
set_target_properties(VkLayer_vkbake PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/vkbake)
file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/lib/vkbake/VkLayer_vkbake.json INPUT layer/VkLayer_vkbake.json.in)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # Games often bring an older C++ runtime of their own.
  target_link_options(VkLayer_vkbake PRIVATE -static-libstdc++ LINKER:--exclude-libs,ALL,--gc-sections,--no-undefined)
endif()
