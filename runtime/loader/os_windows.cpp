#include <malloc.h>
#include <windows.h>

#include <algorithm>
#include <cwchar>

#include "runtime/loader/os.hpp"

namespace vkbake::loader::os {
namespace {

constexpr size_t largest_transfer = size_t{1} << 30;
constexpr DWORD share_all = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;

// UTF-16, in the \\?\ form when it is too long for the classic one. Empty, so not found, if it cannot be converted.
class WidePath {
public:
    explicit WidePath(const char* utf8) {
        wchar_t given[capacity];
        if (MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, utf8, -1, given, capacity) == 0) return;
        const DWORD length = GetFullPathNameW(given, capacity, start_, nullptr);
        if (length == 0 || length >= capacity) {
            start_[0] = L'\0';
        } else if (length >= MAX_PATH - 12 && start_[1] == L':') {
            prepend(L"\\\\?\\");
        } else if (length >= MAX_PATH - 12 && start_[2] != L'?') {
            ++start_;
            prepend(L"\\\\?\\UNC");
        }
    }
    WidePath(const WidePath&) = delete;
    WidePath& operator=(const WidePath&) = delete;

    const wchar_t* c_str() const { return start_; }

private:
    static constexpr DWORD capacity = 4096;
    static constexpr size_t prefix_room = 8;

    void prepend(const wchar_t* prefix) {
        start_ -= std::wcslen(prefix);
        std::wmemcpy(start_, prefix, std::wcslen(prefix));
    }

    wchar_t characters_[prefix_room + capacity] = {};
    wchar_t* start_ = characters_ + prefix_room;
};

Status last_error() {
    switch (const DWORD error = GetLastError()) {
        case ERROR_FILE_NOT_FOUND:
        case ERROR_PATH_NOT_FOUND: return failure(VKBAKE_NOT_FOUND, "No such file or directory");
        case ERROR_ACCESS_DENIED:
        case ERROR_WRITE_PROTECT: return failure(VKBAKE_ACCESS_DENIED, "Permission denied");
        case ERROR_SHARING_VIOLATION: return failure(VKBAKE_BUSY, "Another program has the file open");
        case ERROR_DISK_FULL:
        case ERROR_HANDLE_DISK_FULL: return failure(VKBAKE_DISK_FULL, "No space left on device");
        case ERROR_HANDLE_EOF: return failure(VKBAKE_TRUNCATED, "the file ends early");
        default: return failure(VKBAKE_IO_FAILED, "Windows error %lu", error);
    }
}

HANDLE native(intptr_t handle) {
    return reinterpret_cast<HANDLE>(handle);  // NOLINT(performance-no-int-to-ptr)
}

OVERLAPPED position(uint64_t offset) {
    OVERLAPPED at{};
    at.Offset = static_cast<DWORD>(offset);
    at.OffsetHigh = static_cast<DWORD>(offset >> 32);
    return at;
}

// Windows locks bar reading, so ours covers one byte that no file reaches.
bool lock(intptr_t handle, DWORD flags) {
    OVERLAPPED at = position(uint64_t{1} << 62);
    return LockFileEx(native(handle), flags, 0, 1, 0, &at) != 0;
}

intptr_t open_handle(const char* path, DWORD access, DWORD disposition) {
    return reinterpret_cast<intptr_t>(
        CreateFileW(WidePath(path).c_str(), access, share_all, nullptr, disposition, FILE_ATTRIBUTE_NORMAL, nullptr));
}

}  // namespace

Status File::open(const char* path) {
    close();
    handle_ = open_handle(path, GENERIC_READ, OPEN_EXISTING);
    LARGE_INTEGER size{};
    if (handle_ == -1 || !GetFileSizeEx(native(handle_), &size)) return last_error();
    if (GetFileType(native(handle_)) != FILE_TYPE_DISK) return failure(VKBAKE_IO_FAILED, "it is not a regular file");
    size_ = static_cast<uint64_t>(size.QuadPart);
    return {};
}

Status File::create(const char* path) {
    close();
    handle_ = open_handle(path, GENERIC_WRITE, CREATE_NEW);
    if (handle_ == -1) return last_error();
    lock(handle_, LOCKFILE_EXCLUSIVE_LOCK);
    return {};
}

void File::close() {
    if (handle_ != -1) CloseHandle(native(handle_));
    handle_ = -1;
    size_ = 0;
}

bool File::in_use() const {
    return !lock(handle_, LOCKFILE_FAIL_IMMEDIATELY);
}

Status File::read(uint64_t offset, std::span<uint8_t> destination) const {
    while (!destination.empty()) {
        OVERLAPPED at = position(offset);
        DWORD count = 0;
        const auto wanted = static_cast<DWORD>(std::min(destination.size(), largest_transfer));
        if (!ReadFile(native(handle_), destination.data(), wanted, &count, &at)) return last_error();
        if (count == 0) return failure(VKBAKE_TRUNCATED, "the file ends early");
        destination = destination.subspan(count);
        offset += count;
    }
    return {};
}

Status File::append(Bytes bytes) const {
    while (!bytes.empty()) {
        DWORD count = 0;
        const auto wanted = static_cast<DWORD>(std::min(bytes.size(), largest_transfer));
        if (!WriteFile(native(handle_), bytes.data(), wanted, &count, nullptr)) return last_error();
        bytes = bytes.subspan(count);
    }
    return {};
}

Status File::make_empty() const {
    const bool done = SetFilePointerEx(native(handle_), {}, nullptr, FILE_BEGIN) && SetEndOfFile(native(handle_));
    return done ? Status{} : last_error();
}

Status File::flush() const {
    return FlushFileBuffers(native(handle_)) ? Status{} : last_error();
}

Mapping::~Mapping() {
    if (!bytes_.empty()) UnmapViewOfFile(bytes_.data());
}

Status Mapping::map(const File& file) {
    if (file.size() == 0) return {};
    HANDLE section = CreateFileMappingW(native(file.handle_), nullptr, PAGE_READONLY, 0, 0, nullptr);
    if (!section) return last_error();
    const void* address = MapViewOfFile(section, FILE_MAP_READ, 0, 0, 0);
    const Status status = address ? Status{} : last_error();
    CloseHandle(section);
    if (address) bytes_ = {static_cast<const uint8_t*>(address), static_cast<size_t>(file.size())};
    return status;
}

FolderLock::~FolderLock() {
    if (handle_ != -1) CloseHandle(native(handle_));
}

// A folder cannot be locked, so this is a file that is shared with nobody.
bool FolderLock::try_take(const char* folder) {
    handle_ = reinterpret_cast<intptr_t>(CreateFileW(WidePath(Path::format("%s/.vklock", folder).c_str()).c_str(),
                                                     GENERIC_WRITE, 0, nullptr, OPEN_ALWAYS, FILE_FLAG_DELETE_ON_CLOSE,
                                                     nullptr));
    return handle_ != -1 || GetLastError() != ERROR_SHARING_VIOLATION;
}

bool is_folder(const char* path) {
    const DWORD attributes = GetFileAttributesW(WidePath(path).c_str());
    return attributes != INVALID_FILE_ATTRIBUTES && (attributes & FILE_ATTRIBUTE_DIRECTORY);
}

Status create_folder(const char* path) {
    if (CreateDirectoryW(WidePath(path).c_str(), nullptr)) return {};
    const Status error = last_error();
    return is_folder(path) ? Status{} : error;
}

Status list_folder(const char* path, void (*visit)(void* context, const char* name), void* context) {
    WIN32_FIND_DATAW entry;
    HANDLE search = FindFirstFileW(WidePath(Path::format("%s/*", path).c_str()).c_str(), &entry);
    if (search == INVALID_HANDLE_VALUE) return last_error();
    do {
        char name[MAX_PATH * 3];
        if (WideCharToMultiByte(CP_UTF8, 0, entry.cFileName, -1, name, sizeof name, nullptr, nullptr) != 0) {
            visit(context, name);
        }
    } while (FindNextFileW(search, &entry));
    FindClose(search);
    return {};
}

Status rename_file(const char* from, const char* to) {
    // Replacing fails while a virus scanner or another instance of the game reads the old file.
    for (int attempt = 0;; ++attempt) {
        if (MoveFileExW(WidePath(from).c_str(), WidePath(to).c_str(), MOVEFILE_REPLACE_EXISTING)) return {};
        const Status error = last_error();
        if (attempt == 50 || (error.code != VKBAKE_ACCESS_DENIED && error.code != VKBAKE_BUSY)) return error;
        Sleep(10);
    }
}

void remove_file(const char* path) {
    DeleteFileW(WidePath(path).c_str());
}

Path variable(const char* name) {
    wchar_t wide_name[64];
    wchar_t wide[4096];
    char value[sizeof(Path)];
    if (MultiByteToWideChar(CP_UTF8, 0, name, -1, wide_name, ARRAYSIZE(wide_name)) == 0) return {};
    const DWORD length = GetEnvironmentVariableW(wide_name, wide, ARRAYSIZE(wide));
    const bool fits = length > 0 && length < ARRAYSIZE(wide) &&
                      WideCharToMultiByte(CP_UTF8, 0, wide, -1, value, sizeof value, nullptr, nullptr) != 0;
    return fits ? Path::format("%s", value) : Path();
}

uint32_t process_id() {
    return GetCurrentProcessId();
}

uint64_t clock_ticks() {
    LARGE_INTEGER now{};
    QueryPerformanceCounter(&now);
    return static_cast<uint64_t>(now.QuadPart);
}

void sleep_one_millisecond() {
    Sleep(1);
}

void lower_thread_priority(Yield yield) {
    SetThreadPriority(GetCurrentThread(),
                      yield == Yield::fully ? THREAD_PRIORITY_LOWEST : THREAD_PRIORITY_BELOW_NORMAL);
}

void leave_signals_to_other_threads() {}

bool is_readable(const void* memory, size_t size) {
    char copy[512];
    return ReadProcessMemory(GetCurrentProcess(), memory, copy, std::min(size, sizeof copy), nullptr) != 0;
}

void* allocate_aligned(size_t size, size_t alignment) {
    return _aligned_malloc(size, alignment);
}

void free_aligned(void* memory) {
    _aligned_free(memory);
}

}  // namespace vkbake::loader::os
