// What the sources for Windows share. It brings in windows.h, so no other source includes it.
#pragma once

#include <windows.h>

#include <memory>
#include <string>

#include "io/files.hpp"

namespace vkbake::windows {

struct CloseIt {
    void operator()(HANDLE handle) const {
        if (handle != INVALID_HANDLE_VALUE) CloseHandle(handle);
    }
};
using Handle = std::unique_ptr<void, CloseIt>;

// Neither throws on text that is not valid.
std::string utf8(std::wstring_view text);
std::wstring utf16(std::string_view text);

std::string error_text(DWORD error = GetLastError());

}  // namespace vkbake::windows
