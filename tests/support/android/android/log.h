// Stands in for Android's log, so that the layers' code for Android runs on Linux. It prints TAG/TEXT on stdout.
#pragma once

#include <cstdio>

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming)
constexpr int ANDROID_LOG_INFO = 4;

inline int __android_log_write(int /*priority*/, const char* tag, const char* text) {
    return std::printf("%s/%s\n", tag, text);
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)
