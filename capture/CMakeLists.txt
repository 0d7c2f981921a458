add_library(vkbake_capture STATIC
  capture_merger.cpp fleet.cpp import.cpp journal_reader.cpp layered_run.cpp manifest_update.cpp program_capture.cpp
  remedies.cpp screening.cpp
  audit/audit.cpp audit/audit_reference.cpp audit/audit_report.cpp audit/audited_run.cpp audit/difference.cpp)
vkbake_configure(vkbake_capture)
target_link_libraries(vkbake_capture PUBLIC vkbake_compiler vkbake_release vkbake::record)

vkbake_add_layer(VkLayer_vkbake VK_LAYER_VKBAKE "Records pipelines for vkbake into the folder VKBAKE_CAPTURE_DIR"
  layer/auditor.cpp layer/layer.cpp)
