#include "runtime/loader/text.hpp"

namespace vkbake::loader {

Status failure(VkbakeResult code, const char* pattern, ...) {
    Status status{.code = code};
    va_list arguments;
    va_start(arguments, pattern);
    status.sentence.append_list(pattern, arguments);
    va_end(arguments);
    return status;
}

}  // namespace vkbake::loader

const char* vkbakeResultName(VkbakeResult result) {
    switch (result) {
        case VKBAKE_SUCCESS: return "success";
        case VKBAKE_UNCHANGED: return "unchanged";
        case VKBAKE_INVALID_ARGUMENT: return "invalid-argument";
        case VKBAKE_OUT_OF_MEMORY: return "out-of-memory";
        case VKBAKE_NOT_FOUND: return "not-found";
        case VKBAKE_ACCESS_DENIED: return "access-denied";
        case VKBAKE_DISK_FULL: return "disk-full";
        case VKBAKE_IO_FAILED: return "io-failed";
        case VKBAKE_BUSY: return "busy";
        case VKBAKE_EMPTY_FILE: return "empty-file";
        case VKBAKE_ZERO_FILLED: return "zero-filled";
        case VKBAKE_NOT_A_CACHE: return "not-a-cache";
        case VKBAKE_NEWER_FORMAT: return "newer-format";
        case VKBAKE_TRUNCATED: return "truncated";
        case VKBAKE_OVERLONG: return "overlong";
        case VKBAKE_HEADER_DAMAGED: return "header-damaged";
        case VKBAKE_PAYLOAD_DAMAGED: return "payload-damaged";
        case VKBAKE_TOO_LARGE: return "too-large";
        case VKBAKE_UNSUPPORTED_COMPRESSION: return "unsupported-compression";
        case VKBAKE_FOREIGN_BLOB: return "foreign-blob";
        case VKBAKE_OTHER_VENDOR: return "other-vendor";
        case VKBAKE_OTHER_DEVICE: return "other-device";
        case VKBAKE_OTHER_DRIVER: return "other-driver";
        case VKBAKE_OTHER_ABI: return "other-abi";
        case VKBAKE_OTHER_DRIVER_VERSION: return "other-driver-version";
        case VKBAKE_OTHER_UUID: return "other-uuid";
        case VKBAKE_OTHER_NAME: return "other-name";
        case VKBAKE_OTHER_APPLICATION_VERSION: return "other-application-version";
        case VKBAKE_SUPERSEDED: return "superseded";
        case VKBAKE_NULL_DEVICE: return "null-device";
        case VKBAKE_CRASHED_BEFORE: return "crashed-before";
        case VKBAKE_DRIVER_FAILED: return "driver-failed";
        case VKBAKE_DRIVER_DROPPED_DATA: return "driver-dropped-data";
        case VKBAKE_DRIVER_INCOMPLETE: return "driver-incomplete";
        case VKBAKE_NO_PLAN: return "no-plan";
        case VKBAKE_UNKNOWN_NAME: return "unknown-name";
        case VKBAKE_UNSUPPORTED_PIPELINE: return "unsupported-pipeline";
        case VKBAKE_INVALID_PIPELINE: return "invalid-pipeline";
        case VKBAKE_RESULT_MAX_ENUM: break;
    }
    return "unknown";
}
