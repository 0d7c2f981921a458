#include "io/system.hpp"

#include "io/windows.hpp"
// They need windows.h first.
#include <fcntl.h>
#include <io.h>
#include <psapi.h>
#include <shellapi.h>

#include <algorithm>
#include <atomic>
#include <cctype>
#include <system_error>

#include "io/failure.hpp"
#include "io/format.hpp"

namespace vkbake {

using namespace windows;

namespace {

std::atomic<void (*)()> interrupt_handler;

BOOL WINAPI on_console_event(DWORD event) {
    const auto handler = interrupt_handler.load();
    if (!handler || (event != CTRL_C_EVENT && event != CTRL_BREAK_EVENT)) return FALSE;
    handler();
    return TRUE;
}

HANDLE handle_of(std::FILE* stream) {
    return GetStdHandle(stream == stdout ? STD_OUTPUT_HANDLE : STD_ERROR_HANDLE);
}

}  // namespace

std::string windows::utf8(std::wstring_view text) {
    std::string result(3 * text.size(), '\0');
    result.resize(WideCharToMultiByte(CP_UTF8, 0, text.data(), static_cast<int>(text.size()), result.data(),
                                      static_cast<int>(result.size()), nullptr, nullptr));
    return result;
}

std::wstring windows::utf16(std::string_view text) {
    std::wstring result(text.size(), L'\0');
    const auto size = static_cast<int>(text.size());
    result.resize(MultiByteToWideChar(CP_UTF8, 0, text.data(), size, result.data(), size));
    return result;
}

std::string windows::error_text(DWORD error) {
    wchar_t buffer[256];
    const DWORD length = FormatMessageW(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS, nullptr, error, 0,
                                        buffer, static_cast<DWORD>(std::size(buffer)), nullptr);
    std::string text = utf8({buffer, length});
    text.erase(text.find_last_not_of(" .\r\n") + 1);
    return concat(text, text.empty() ? "" : " ", "(Windows error ", error, ")");
}

bool VariableOrder::operator()(const std::string& left, const std::string& right) const {
    // In upper case, which is how CreateProcess wants them sorted.
    const auto upper = [](char letter) { return std::toupper(static_cast<unsigned char>(letter)); };
    return std::ranges::lexicographical_compare(left, right, {}, upper, upper);
}

Environment current_environment() {
    Environment all;
    wchar_t* block = GetEnvironmentStringsW();
    for (std::wstring_view entry = block; !entry.empty(); entry = entry.data() + entry.size() + 1) {
        const size_t equals = entry.find(L'=', 1);
        all.emplace(utf8(entry.substr(0, equals)), utf8(entry.substr(equals + 1)));
    }
    FreeEnvironmentStringsW(block);
    return all;
}

fs::path own_executable() {
    std::wstring path(32768, L'\0');
    path.resize(GetModuleFileNameW(nullptr, path.data(), static_cast<DWORD>(path.size())));
    return path;
}

std::vector<std::string> begin_program(int argc, char** /*argv*/) {
    for (std::FILE* stream : {stdin, stdout, stderr}) (void)_setmode(_fileno(stream), _O_BINARY);
    wchar_t** wide = CommandLineToArgvW(GetCommandLineW(), &argc);
    std::vector<std::string> arguments;
    for (int i = 1; i < argc; ++i) arguments.push_back(utf8(wide[i]));
    LocalFree(static_cast<void*>(wide));
    return arguments;
}

void on_interrupt(void (*handler)()) {
    [[maybe_unused]] static const BOOL is_set = SetConsoleCtrlHandler(on_console_event, TRUE);
    interrupt_handler = handler;
}

bool is_terminal(std::FILE* stream) {
    // Not _isatty, which says yes to NUL.
    DWORD mode = 0;
    return GetConsoleMode(handle_of(stream), &mode) != 0;
}

void write_text(std::FILE* stream, std::string_view text) {
    if (is_terminal(stream)) {
        // A console would take bytes to be in its own code page.
        const std::wstring wide = utf16(text);
        WriteConsoleW(handle_of(stream), wide.data(), static_cast<DWORD>(wide.size()), nullptr, nullptr);
    } else {
        std::fwrite(text.data(), 1, text.size(), stream);
        std::fflush(stream);
    }
}

fs::path as_program(const fs::path& file) {
    const std::string given = lower_case(path_text(file.extension()));
    for (const char* extension : {".exe", ".com", ".bat", ".cmd"}) {
        std::error_code absent;
        fs::path whole = given == extension ? file : fs::path(file) += extension;
        if (fs::is_regular_file(whole, absent)) return whole;
    }
    return {};
}

std::string_view where_loader_ignores_paths() {
    // The loader goes by the integrity level, which is also high for a service.
    alignas(TOKEN_MANDATORY_LABEL) char buffer[sizeof(TOKEN_MANDATORY_LABEL) + SECURITY_MAX_SID_SIZE];
    HANDLE opened = nullptr;
    OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &opened);
    const Handle token(opened);
    if (DWORD size = 0; !GetTokenInformation(token.get(), TokenIntegrityLevel, buffer, sizeof buffer, &size)) return {};
    PSID label = reinterpret_cast<TOKEN_MANDATORY_LABEL*>(buffer)->Label.Sid;
    const DWORD level = *GetSidSubAuthority(label, *GetSidSubAuthorityCount(label) - 1U);
    return level >= SECURITY_MANDATORY_HIGH_RID ? "in an elevated process" : "";
}

std::shared_ptr<void> try_lock_file(const fs::path& file) {
    HANDLE handle =
        CreateFileW(file.c_str(), GENERIC_WRITE, 0, nullptr, OPEN_ALWAYS, FILE_FLAG_DELETE_ON_CLOSE, nullptr);
    if (handle != INVALID_HANDLE_VALUE) return {handle, CloseIt()};
    // Access is also denied to a file that is just being deleted.
    const DWORD error = GetLastError();
    if (error == ERROR_SHARING_VIOLATION || error == ERROR_PATH_NOT_FOUND ||
        (error == ERROR_ACCESS_DENIED && try_writing(file.parent_path()).ok()))
        return nullptr;
    throw Failure(concat("cannot write ", path_text(file), ": ", error_text(error)), Cause::cannot_write);
}

uint64_t file_stamp(const fs::path& file) {
    constexpr DWORD share_all = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    const Handle handle(CreateFileW(file.c_str(), FILE_READ_ATTRIBUTES, share_all, nullptr, OPEN_EXISTING, 0, nullptr));
    FILE_BASIC_INFO facts{};
    if (!GetFileInformationByHandleEx(handle.get(), FileBasicInfo, &facts, sizeof facts)) return 0;
    return Hasher().add(facts.LastWriteTime.QuadPart).add(facts.ChangeTime.QuadPart).value();
}

uint64_t private_memory() {
    PROCESS_MEMORY_COUNTERS counters{};
    return GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof counters) ? counters.PagefileUsage : 0;
}

bool runs_on_drm_shim() {
    return false;
}

void make_crashes_quiet() {
    SetErrorMode(SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX);
}

}  // namespace vkbake
