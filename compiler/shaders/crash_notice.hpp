// glslang, SPIRV-Tools and SPIRV-Cross crash on some shaders. Among thousands, the user must be told which.
#pragma once

#include <string>

namespace vkbake::compiler {

// From now on, a crash under a notice prints it and exits as for bad input. Any other crash stays one.
void report_crashes();

// Covers its own thread while it lasts.
class CrashNotice {
public:
    explicit CrashNotice(std::string_view message);
    CrashNotice(const CrashNotice&) = delete;
    CrashNotice& operator=(const CrashNotice&) = delete;
    ~CrashNotice();

private:
    std::string line_;
};

}  // namespace vkbake::compiler
