// What ci/platforms has built and unpacked.
#pragma once

#include "tests/support/program.hpp"

namespace vkbake::tests {

inline const std::string builds = VKBAKE_SOURCE_DIR "/build/";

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

}  // namespace vkbake::tests
