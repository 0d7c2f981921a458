#include <fcntl.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstring>
#include <fstream>
#include <optional>
#include <utility>

#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/system.hpp"
#include "io/terminal.hpp"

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
        // A parent may have closed our standard streams, whose numbers a child needs.
        for (Descriptor* end : {&reading, &writing}) {
            if (end->get() <= STDERR_FILENO) end->reset(fcntl(end->get(), F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
        }
    }
};

std::vector<char*> pointers_to(std::vector<std::string>& strings) {
    std::vector<char*> pointers;
    pointers.reserve(strings.size() + 1);
    for (std::string& string : strings) pointers.push_back(string.data());
    pointers.push_back(nullptr);
    return pointers;
}

// All that execve takes, made beforehand, since the child of vfork may not allocate.
struct Image {
    explicit Image(const Launch& launch) : file(launch.command.front()), arguments(launch.command) {
        // Not execvp, which would hand a program of another architecture to the shell.
        if (file.find('/') == std::string::npos) file = find_program(file).native();
        for (const auto& [name, value] : launch.environment()) variables.push_back(concat(name, "=", value));
        variable_pointers = pointers_to(variables);
    }

    void execute() const { execve(file.c_str(), argument_pointers.data(), variable_pointers.data()); }

    std::string file;
    std::vector<std::string> arguments;
    std::vector<std::string> variables;
    std::vector<char*> argument_pointers = pointers_to(arguments);
    std::vector<char*> variable_pointers;
};

Ending wait_for(pid_t id) {
    int status = 0;
    while (waitpid(id, &status, 0) < 0 && errno == EINTR) {
    }
    if (!WIFSIGNALED(status)) return {WEXITSTATUS(status), concat("exited with code ", WEXITSTATUS(status))};
    return {128 + WTERMSIG(status),
            concat("ended with signal ", WTERMSIG(status), " (", strsignal(WTERMSIG(status)), ")")};
}

// With pipes the child leads a process group, which Ctrl-C does not reach and one kill ends.
[[noreturn]] void run_child(const Image& image, const fs::path& folder, const Pipe* input, const Pipe* output,
                            int report) {
    std::signal(SIGPIPE, SIG_DFL);
    if (input) {
        setpgid(0, 0);
        dup2(input->reading.get(), STDIN_FILENO);
        dup2(output->writing.get(), STDOUT_FILENO);
        // Opened anew: ssh makes its stderr non-blocking, which must not reach the stdout of a script around it.
        const int errors = open("/proc/self/fd/1", O_WRONLY | O_CLOEXEC);
        dup2(errors < 0 ? STDOUT_FILENO : errors, STDERR_FILENO);
    }
    if (folder.empty() || chdir(folder.c_str()) == 0) image.execute();
    const int error = errno;
    _exit(write(report, &error, sizeof error) < 0 ? 126 : 127);
}

// Android has posix_spawn only from API 28, and fork would copy the page tables of a large plan.
pid_t spawn(const Launch& launch, const Pipe* input, const Pipe* output) {
    const Image image(launch);
    Pipe report;
    // NOLINTBEGIN(clang-analyzer-*, bugprone-unsafe-functions): the child makes only system calls.
    const pid_t id = vfork();
    if (id == 0) run_child(image, launch.folder, input, output, report.writing.get());
    // NOLINTEND(clang-analyzer-*, bugprone-unsafe-functions)
    if (id < 0) launch.throw_not_started(std::strerror(errno));

    report.writing.reset();
    int error = 0;
    while (read(report.reading.get(), &error, sizeof error) < 0 && errno == EINTR) {
    }
    if (error == 0) return id;
    wait_for(id);
    launch.throw_not_started(std::strerror(error));
}

// While it lasts, SIGINT and SIGTERM from another process are noted, besides being handled as before.
// Those from the terminal are not, since they reach the program too.
class SignalRelay {
public:
    SignalRelay() {
        struct sigaction action {};
        action.sa_flags = SA_SIGINFO;
        action.sa_sigaction = [](int signal, siginfo_t* origin, void* /*context*/) {
            if (origin->si_pid != 0) pending = signal;
            const auto handler = earlier[signal == SIGTERM ? 1 : 0].sa_handler;
            if (handler != SIG_DFL && handler != SIG_IGN) handler(signal);
        };
        sigaction(SIGINT, &action, &earlier[0]);
        sigaction(SIGTERM, &action, &earlier[1]);
    }
    SignalRelay(const SignalRelay&) = delete;
    SignalRelay& operator=(const SignalRelay&) = delete;
    ~SignalRelay() {
        sigaction(SIGINT, &earlier[0], nullptr);
        sigaction(SIGTERM, &earlier[1], nullptr);
    }

    // 0 for none.
    static int take() { return pending.exchange(0); }

private:
    static inline std::atomic<int> pending = 0;
    static inline struct sigaction earlier[2];
};

// With its descendants where Linux lists them, since the program may be a script that starts the game.
void signal_family(pid_t id, int signal) {
    std::vector<pid_t> family = {id};
    for (size_t next = 0; next < family.size(); ++next) {
        std::ifstream children(concat("/proc/", family[next], "/task/", family[next], "/children"));
        for (pid_t child = 0; children >> child;) family.push_back(child);
    }
    for (const pid_t member : family) kill(member, signal);
}

bool has_ended(pid_t id) {
    siginfo_t state{};
    return waitid(P_PID, static_cast<id_t>(id), &state, WEXITED | WNOHANG | WNOWAIT) != 0 || state.si_pid != 0;
}

// Writing to a child that has gone must not end this process. The first call gives what was there before.
auto ignore_broken_pipes() {
    static const auto earlier = std::signal(SIGPIPE, SIG_IGN);
    return earlier;
}

}  // namespace

Ending run_attached(const Launch& launch, double seconds) {
    constexpr double seconds_to_end = 5;
    constexpr int poll_milliseconds = 10;
    const SignalRelay relay;
    const pid_t id = spawn(launch, nullptr, nullptr);
    bool is_time_up = false;
    for (const Stopwatch running; !has_ended(id); poll(nullptr, 0, poll_milliseconds)) {
        if (const int signal = SignalRelay::take()) signal_family(id, signal);
        if (seconds == 0 || running.seconds() < seconds) continue;
        if (!std::exchange(is_time_up, true)) signal_family(id, SIGTERM);
        if (running.seconds() > seconds + seconds_to_end) signal_family(id, SIGKILL);
    }
    Ending ending = wait_for(id);
    ending.was_cut_short = is_time_up;
    return ending;
}

int become(const Launch& launch) {
    std::signal(SIGPIPE, ignore_broken_pipes());
    Image image(launch);
    image.execute();
    // As a shell would, for a script with no #! line.
    if (errno == ENOEXEC && read_start(image.file, 80).find('\0') == std::string::npos) {
        Launch script = launch;
        script.command.front() = image.file;
        script.command.insert(script.command.begin(), "/bin/sh");
        Image(script).execute();
    }
    launch.throw_not_started(std::strerror(errno));
}

struct Process::Native {
    Pipe input;
    Pipe output;
    pid_t id = 0;
    std::optional<Ending> ending;  // Once it has been waited for, its id may be another's.
};

Process::Process(const Launch& launch) : native_(std::make_unique<Native>()) {
    ignore_broken_pipes();
    native_->id = spawn(launch, &native_->input, &native_->output);
    native_->input.reading.reset();
    native_->output.writing.reset();
}

Process::~Process() {
    ending();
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
        return !has_ended(native_->id) || poll(&watched, 1, 0) > 0;
    }
    char buffer[1 << 16];
    const ssize_t count = ::read(watched.fd, buffer, sizeof buffer);
    if (count > 0) output.append(buffer, static_cast<size_t>(count));
    return count > 0 || (count < 0 && errno == EINTR);
}

Ending Process::ending() {
    if (native_->ending) return *native_->ending;
    // The group's number cannot be reused before its leader is waited for. A child that is exiting keeps its status.
    kill(-native_->id, SIGKILL);
    return native_->ending.emplace(wait_for(native_->id));
}

}  // namespace vkbake
