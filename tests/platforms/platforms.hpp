// What ci/platforms has built and unpacked.
#pragma once

#include "tests/support/program.hpp"

namespace vkbake::tests {

inline const std::string builds = VKBAKE_SOURCE_DIR "/build/";
inline const std::string newer_libraries = builds + "newer/usr/lib/x86_64-linux-gnu";

inline const Arguments ffmpeg = {
    "ffmpeg",
    "-nostdin",
    "-loglevel",
    "error",
    "-init_hw_device",
    "vulkan",
    "-f",
    "lavfi",
    "-i",
    "testsrc2=size=128x128",
    "-frames",
    "2",
    "-vf",
    "format=yuv420p,hwupload,libplacebo=w=256:h=256:upscaler=ewa_lanczos,hwdownload,format=yuv420p",
    "-f",
    "null",
    "-"};

inline Variables on_newer_radv() {
    return on_radv() + on_driver(builds + "newer/usr/share/vulkan/icd.d/radeon_icd.json") +
           Variables{{"LD_LIBRARY_PATH", newer_libraries}};
}

// Programs run to their end on this one, though nothing is drawn.
inline Variables on_shim() {
    Variables variables = on_newer_radv() + Variables{{"LD_PRELOAD", newer_libraries + "/libamdgpu_noop_drm_shim.so"},
                                                      {"AMDGPU_GPU_ID", "navi21"}};
    variables.erase("RADV_FORCE_FAMILY");
    return variables;
}

}  // namespace vkbake::tests
