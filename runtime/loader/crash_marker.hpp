// A file that exists while the driver reads a blob, and so outlives a process that ends there. That may be a kill, so
// only a blob that has ended two launches in a row counts as one that crashes the driver.
#pragma once

#include "runtime/loader/envelope.hpp"

namespace vkbake::loader {

class CrashMarker {
public:
    // Does nothing without a folder, or with one that cannot be written.
    CrashMarker(const char* folder, const Identity& device, uint64_t payload_hash);
    CrashMarker(const CrashMarker&) = delete;
    CrashMarker& operator=(const CrashMarker&) = delete;
    // The launch got past the blob, so the markers of earlier ones go too.
    ~CrashMarker();

    static bool has_crashed(const char* folder, const Identity& device, uint64_t payload_hash);
    // Deletes the markers that dead processes left for this blob on this driver.
    static void forget(const char* folder, const Identity& device, uint64_t payload_hash);

private:
    const char* folder_;
    const Identity& device_;
    uint64_t payload_hash_;
    bool is_second_ = false;
    os::File file_;
    Path path_;
};

}  // namespace vkbake::loader
