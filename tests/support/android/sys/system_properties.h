// Stands in for Android's system properties. Each is a file of its name in the current folder.
#pragma once

#include <fstream>

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming)
constexpr int PROP_VALUE_MAX = 92;

inline int __system_property_get(const char* name, char* value) {
    return static_cast<int>(std::ifstream(name).get(value, PROP_VALUE_MAX).gcount());
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)
