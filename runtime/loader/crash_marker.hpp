// A file that exists while the driver reads a blob. If it outlives its process, that blob crashed the driver.
#pragma once

#include "runtime/loader/envelope.hpp"

namespace vkbake::loader {

class CrashMarker {
public:
    // Does nothing without a folder, or with one that cannot be written.
    CrashMarker(const char* folder, const Identity& device, uint64_t payload_hash);
    CrashMarker(const CrashMarker&) = delete;
    CrashMarker& operator=(const CrashMarker&) = delete;
    ~CrashMarker();

    // The marker that a dead process left for this blob on this driver, or an empty path.
    static Path find_stale(const char* folder, const Identity& device, uint64_t payload_hash);

private:
    os::File file_;
    Path path_;
};

}  // namespace vkbake::loader
