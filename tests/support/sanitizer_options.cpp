// Drivers leak when they are unloaded. The loader's own memory is counted by a test's allocator instead.
// NOLINTNEXTLINE(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" __attribute__((visibility("default"))) const char* __asan_default_options() {
    return "detect_leaks=0:max_allocation_size_mb=512";
}

// Newer Mesa locks with bare futexes, which ThreadSanitizer cannot see. The fault layer catches misuse of a cache.
// NOLINTNEXTLINE(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" __attribute__((visibility("default"))) const char* __tsan_default_suppressions() {
    return "race:libvulkan_radeon.so";
}

// The layer joins a thread that has ended when it needs the next, or when the device goes. _exit skips that.
// NOLINTNEXTLINE(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" __attribute__((visibility("default"))) const char* __tsan_default_options() {
    return "report_thread_leaks=0";
}
