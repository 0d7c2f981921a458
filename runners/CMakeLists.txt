# vkbake links this too. It never touches a driver.
add_library(vkbake_supervisor STATIC
  targets/boards.cpp targets/driver_root.cpp targets/driver_setup.cpp targets/environments.cpp targets/farm.cpp
  targets/host.cpp targets/target.cpp targets/target_arguments.cpp targets/target_reader.cpp targets/variable_record.cpp
  supervisor/bake.cpp supervisor/blob_entries.cpp devices/board_survey.cpp supervisor/last_build.cpp
  supervisor/cache_merge.cpp supervisor/code_comparison.cpp supervisor/compile_times.cpp supervisor/gaming_mode.cpp
  supervisor/outcome.cpp supervisor/pipeline_globs.cpp
  supervisor/publishing.cpp supervisor/reuse_check.cpp supervisor/shipped_check.cpp supervisor/local_device.cpp
  devices/target_run.cpp supervisor/unit_compiler.cpp supervisor/units.cpp supervisor/verification.cpp
  supervisor/warming.cpp supervisor/worker_link.cpp
  hosts/connection.cpp hosts/host_folder.cpp hosts/remote_device.cpp
  hosts/host_messages.cpp hosts/host_service.cpp hosts/host_session.cpp
  hosts/runner_start.cpp protocol/channel.cpp)
vkbake_configure(vkbake_supervisor)
target_link_libraries(vkbake_supervisor PUBLIC vkbake_io)

add_library(vkbake_device STATIC
  worker/executables.cpp worker/headless_device.cpp worker/volk.cpp worker/warming_cache.cpp worker/worker.cpp
  worker/worker_session.cpp)
vkbake_configure(vkbake_device)
target_compile_definitions(vkbake_device PUBLIC VK_NO_PROTOTYPES)
target_include_directories(vkbake_device SYSTEM PUBLIC ${VKBAKE_VOLK_INCLUDE_DIR})
target_link_libraries(vkbake_device PUBLIC vkbake_io ${CMAKE_DL_LIBS})
