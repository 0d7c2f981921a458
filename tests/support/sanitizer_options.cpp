#include <unistd.h>

extern "C" void* __libc_stack_end;  // NOLINT(bugprone-reserved-identifier, readability-identifier-naming)

namespace {

// A sanitizer starts before the C library has its environment, and wakes the shim, which would then miss its board.
// The process's first stack holds argc, the arguments and a null, and then the environment.
__attribute__((no_sanitize("address", "thread", "undefined"))) void find_environment() {
    auto** start = static_cast<char**>(__libc_stack_end);
    if (!environ) environ = start + *static_cast<long*>(__libc_stack_end) + 2;
}

}  // namespace

// The shim is loaded first. Drivers leak when they are unloaded. The loader's own memory is counted by a test's
// allocator instead. NOLINTNEXTLINE(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" __attribute__((visibility("default"))) const char* __asan_default_options() {
    find_environment();
    return "verify_asan_link_order=0:detect_leaks=0:max_allocation_size_mb=512";
}

// Newer Mesa locks with bare futexes, which ThreadSanitizer cannot see. The fault layer catches misuse of a cache.
// NOLINTNEXTLINE(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" __attribute__((visibility("default"))) const char* __tsan_default_suppressions() {
    return "race:libvulkan_radeon.so\nrace:libamdgpu_noop_drm_shim.so";
}

// The layer joins a thread that has ended when it needs the next, or when the device goes. _exit skips that.
// NOLINTNEXTLINE(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" __attribute__((visibility("default"), no_sanitize("thread"))) const char* __tsan_default_options() {
    find_environment();
    return "report_thread_leaks=0";
}
