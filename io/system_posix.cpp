#include <dlfcn.h>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <fstream>
#include <utility>

#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/system.hpp"

namespace vkbake {
namespace {

class Descriptor {
public:
    explicit Descriptor(int number = -1) : number_(number) {}
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor() { reset(); }

    void reset(int number = -1) {
        if (number_ >= 0) close(number_);
        number_ = number;
    }
    int get() const { return number_; }

private:
    int number_;
};

struct Pipe {
    Descriptor reading;
    Descriptor writing;

    Pipe() {
        int ends[2];
        if (pipe2(ends, O_CLOEXEC) != 0) throw Failure(concat("cannot create a pipe: ", std::strerror(errno)));
        reading.reset(ends[0]);
        writing.reset(ends[1]);
    }
};

std::vector<char*> pointers_to(std::vector<std::string>& strings) {
    std::vector<char*> pointers;
    pointers.reserve(strings.size() + 1);
    for (std::string& string : strings) pointers.push_back(string.data());
    pointers.push_back(nullptr);
    return pointers;
}

std::vector<std::string> variables_of(const Launch& launch) {
    std::vector<std::string> variables;
    for (const auto& [name, value] : launch.environment()) variables.push_back(concat(name, "=", value));
    return variables;
}

// With pipes the child leads a process group, which Ctrl-C does not reach and one kill ends.
pid_t spawn(const Launch& launch, const Pipe* input, const Pipe* output) {
    std::vector<std::string> arguments = launch.command;
    std::vector<std::string> variables = variables_of(launch);

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (!launch.folder.empty()) posix_spawn_file_actions_addchdir_np(&actions, launch.folder.c_str());
    if (input) {
        posix_spawn_file_actions_adddup2(&actions, input->reading.get(), STDIN_FILENO);
        posix_spawn_file_actions_adddup2(&actions, output->writing.get(), STDOUT_FILENO);
        posix_spawn_file_actions_adddup2(&actions, output->writing.get(), STDERR_FILENO);
    }
    sigset_t restored;
    sigemptyset(&restored);
    sigaddset(&restored, SIGPIPE);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &restored);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | (input ? POSIX_SPAWN_SETPGROUP : 0));

    pid_t id = 0;
    const int error = posix_spawnp(&id, arguments.front().c_str(), &actions, &attributes, pointers_to(arguments).data(),
                                   pointers_to(variables).data());
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0) launch.throw_not_started(std::strerror(error));
    return id;
}

Ending wait_for(pid_t id) {
    int status = 0;
    while (waitpid(id, &status, 0) < 0 && errno == EINTR) {
    }
    if (!WIFSIGNALED(status)) return {WEXITSTATUS(status), concat("exited with code ", WEXITSTATUS(status))};
    return {128 + WTERMSIG(status),
            concat("ended with signal ", WTERMSIG(status), " (", strsignal(WTERMSIG(status)), ")")};
}

}  // namespace

Environment current_environment() {
    Environment all;
    for (char** entry = environ; *entry; ++entry) {
        if (const char* equals = std::strchr(*entry, '=')) all.emplace(std::string_view(*entry, equals), equals + 1);
    }
    return all;
}

fs::path own_executable() {
    return fs::read_symlink("/proc/self/exe");
}

uint64_t private_memory() {
    uint64_t total = 0;
    uint64_t resident = 0;
    uint64_t shared = 0;
    std::ifstream("/proc/self/statm") >> total >> resident >> shared;
    return (resident - shared) * static_cast<uint64_t>(sysconf(_SC_PAGESIZE));
}

bool runs_on_drm_shim() {
    const auto owner = [](const void* address) {
        Dl_info info{};
        return std::string(dladdr(address, &info) != 0 ? info.dli_fname : "");
    };
    const std::string file = owner(dlsym(RTLD_DEFAULT, "ioctl"));
    const char* mark = "DRM_SHIM_DEBUG";
    return file != owner(dlsym(RTLD_DEFAULT, "getppid")) && file != owner(mark) && fs::is_regular_file(file) &&
           MappedFile(file).bytes().find(mark) != std::string_view::npos;
}

void make_crashes_quiet() {
    const rlimit none{};
    setrlimit(RLIMIT_CORE, &none);
}

Ending run_attached(const Launch& launch) {
    return wait_for(spawn(launch, nullptr, nullptr));
}

void become(const Launch& launch) {
    std::vector<std::string> arguments = launch.command;
    std::vector<std::string> variables = variables_of(launch);
    execvpe(arguments.front().c_str(), pointers_to(arguments).data(), pointers_to(variables).data());
    launch.throw_not_started(std::strerror(errno));
}

struct Process::Native {
    Pipe input;
    Pipe output;
    pid_t id = 0;  // 0 once it has been waited for.
};

Process::Process(const Launch& launch) : native_(std::make_unique<Native>()) {
    std::signal(SIGPIPE, SIG_IGN);
    native_->id = spawn(launch, &native_->input, &native_->output);
    native_->input.reading.reset();
    native_->output.writing.reset();
}

Process::~Process() {
    if (native_->id != 0) ending();
}

void Process::write(std::string_view bytes) {
    while (!bytes.empty()) {
        const ssize_t count = ::write(native_->input.writing.get(), bytes.data(), bytes.size());
        if (count < 0 && errno != EINTR) return;
        if (count > 0) bytes.remove_prefix(static_cast<size_t>(count));
    }
}

bool Process::read(std::string& output, int milliseconds) {
    pollfd watched{.fd = native_->output.reading.get(), .events = POLLIN};
    if (poll(&watched, 1, milliseconds) <= 0) {
        // A launcher's daemon, such as wineserver, can hold the pipe open after the child has gone.
        siginfo_t state{};
        waitid(P_PID, static_cast<id_t>(native_->id), &state, WEXITED | WNOHANG | WNOWAIT);
        return state.si_pid == 0 || poll(&watched, 1, 0) > 0;
    }
    char buffer[1 << 16];
    const ssize_t count = ::read(watched.fd, buffer, sizeof buffer);
    if (count > 0) output.append(buffer, static_cast<size_t>(count));
    return count > 0 || (count < 0 && errno == EINTR);
}

Ending Process::ending() {
    // The group's number cannot be reused before its leader is waited for. A child that is exiting keeps its status.
    kill(-native_->id, SIGKILL);
    return wait_for(std::exchange(native_->id, 0));
}

}  // namespace vkbake
