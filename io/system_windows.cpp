#include <windows.h>
// It needs windows.h first.
#include <psapi.h>

#include <mutex>

#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/system.hpp"

namespace vkbake {
namespace {

struct CloseIt {
    void operator()(HANDLE handle) const {
        if (handle != INVALID_HANDLE_VALUE) CloseHandle(handle);
    }
};
using Handle = std::unique_ptr<void, CloseIt>;

std::string utf8(std::wstring_view wide) {
    const std::u8string text = fs::path(wide).u8string();
    return {text.begin(), text.end()};
}

std::string last_error() {
    return concat("Windows error ", GetLastError());
}

// Quoted so that CommandLineToArgvW gives the same arguments back.
std::wstring command_line(const std::vector<std::string>& arguments) {
    std::string line;
    for (const std::string& argument : arguments) {
        line += line.empty() ? "\"" : " \"";
        size_t backslashes = 0;
        for (const char letter : argument) {
            if (letter == '"') line.append(backslashes + 1, '\\');
            backslashes = letter == '\\' ? backslashes + 1 : 0;
            line += letter;
        }
        line.append(backslashes, '\\').append("\"");
    }
    return path_from(line).native();
}

Handle spawn(const Launch& launch, STARTUPINFOW startup, HANDLE job) {
    std::wstring variables;
    for (const auto& [name, value] : launch.environment())
        variables += path_from(concat(name, "=", value)).native() + L'\0';
    std::wstring line = command_line(launch.command);

    startup.cb = sizeof startup;
    const DWORD flags = CREATE_UNICODE_ENVIRONMENT | CREATE_SUSPENDED | (job ? CREATE_NEW_PROCESS_GROUP : 0);
    PROCESS_INFORMATION started{};
    if (!CreateProcessW(nullptr, line.data(), nullptr, nullptr, TRUE, flags, variables.data(),
                        launch.folder.empty() ? nullptr : launch.folder.c_str(), &startup, &started)) {
        launch.throw_not_started(last_error());
    }
    if (job) AssignProcessToJobObject(job, started.hProcess);
    ResumeThread(Handle(started.hThread).get());
    return Handle(started.hProcess);
}

Ending wait_for(HANDLE process) {
    DWORD code = 0;
    WaitForSingleObject(process, INFINITE);
    GetExitCodeProcess(process, &code);
    const bool crashed = code >= 0xc0000000;
    return {static_cast<int>(code),
            crashed ? "ended with exception 0x" + hex(code, 8) : concat("exited with code ", code)};
}

}  // namespace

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

Ending run_attached(const Launch& launch) {
    return wait_for(spawn(launch, {}, nullptr).get());
}

// Windows has no such call.
void become(const Launch& launch) {
    std::exit(run_attached(launch).code);
}

struct Process::Native {
    Handle job;
    Handle process;
    Handle input;
    Handle output;
    Handle arrived;
};

Process::Process(const Launch& launch) : native_(std::make_unique<Native>()) {
    // Inheritable handles exist only under this lock, so that no child inherits another's pipes.
    static std::mutex spawning;
    static unsigned pipe_count = 0;
    const std::scoped_lock lock(spawning);

    // Only a named pipe can be read with a timeout.
    const std::wstring name =
        L"\\\\.\\pipe\\vkbake-" + std::to_wstring(GetCurrentProcessId()) + L"-" + std::to_wstring(++pipe_count);
    constexpr DWORD buffer_size = 1 << 16;
    native_->output.reset(CreateNamedPipeW(name.c_str(),
                                           PIPE_ACCESS_INBOUND | FILE_FLAG_OVERLAPPED | FILE_FLAG_FIRST_PIPE_INSTANCE,
                                           PIPE_REJECT_REMOTE_CLIENTS, 1, 0, buffer_size, 0, nullptr));
    SECURITY_ATTRIBUTES inherited{sizeof inherited, nullptr, TRUE};
    const Handle child_output(CreateFileW(name.c_str(), GENERIC_WRITE, 0, &inherited, OPEN_EXISTING, 0, nullptr));
    HANDLE ends[2] = {};
    if (child_output.get() == INVALID_HANDLE_VALUE || !CreatePipe(&ends[0], &ends[1], nullptr, buffer_size)) {
        throw Failure("cannot create a pipe: " + last_error());
    }
    const Handle child_input(ends[0]);
    native_->input.reset(ends[1]);
    SetHandleInformation(child_input.get(), HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
    native_->arrived.reset(CreateEventW(nullptr, TRUE, FALSE, nullptr));

    native_->job.reset(CreateJobObjectW(nullptr, nullptr));
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits{};
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
    SetInformationJobObject(native_->job.get(), JobObjectExtendedLimitInformation, &limits, sizeof limits);

    STARTUPINFOW startup{};
    startup.dwFlags = STARTF_USESTDHANDLES;
    startup.hStdInput = child_input.get();
    startup.hStdOutput = startup.hStdError = child_output.get();
    native_->process = spawn(launch, startup, native_->job.get());
}

Process::~Process() {
    ending();
}

void Process::write(std::string_view bytes) {
    DWORD count = 0;
    while (!bytes.empty() &&
           WriteFile(native_->input.get(), bytes.data(), static_cast<DWORD>(bytes.size()), &count, nullptr)) {
        bytes.remove_prefix(count);
    }
}

bool Process::read(std::string& output, int milliseconds) {
    char buffer[1 << 16];
    OVERLAPPED pending{};
    pending.hEvent = native_->arrived.get();
    HANDLE pipe = native_->output.get();
    if (!ReadFile(pipe, buffer, sizeof buffer, nullptr, &pending) && GetLastError() != ERROR_IO_PENDING) return false;
    if (WaitForSingleObject(pending.hEvent, static_cast<DWORD>(milliseconds)) == WAIT_TIMEOUT) CancelIo(pipe);

    DWORD count = 0;
    const bool open = GetOverlappedResult(pipe, &pending, &count, TRUE) || GetLastError() == ERROR_OPERATION_ABORTED;
    output.append(buffer, count);
    return open;
}

Ending Process::ending() {
    TerminateJobObject(native_->job.get(), 1);
    TerminateProcess(native_->process.get(), 1);
    return wait_for(native_->process.get());
}

}  // namespace vkbake
