#include "tests/support/program.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>

#include <utility>

#include "io/cache_file.hpp"

namespace vkbake::tests {

std::ostream& operator<<(std::ostream& stream, const Result& result) {
    const auto tail = [](std::string_view text) {
        return text.substr(text.size() - std::min<size_t>(text.size(), 4000));
    };
    return stream << "exit code " << result.code << "\nstdout:\n"
                  << tail(result.out) << "\nstderr:\n"
                  << tail(result.err);
}

Child::Child(const Arguments& command, const fs::path& folder, const Variables& variables) {
    static int started = 0;
    logs_ = (folder / ("child" + std::to_string(++started))).string();

    Arguments arguments = {"env", "-C", folder.string(), "PATH=" VKBAKE_BIN_DIR ":" + std::string(std::getenv("PATH"))};
    for (const auto& [name, value] : variables) arguments.push_back(std::string(name).append("=").append(value));
    arguments.insert(arguments.end(), command.begin(), command.end());
    std::vector<char*> pointers;
    for (std::string& argument : arguments) pointers.push_back(argument.data());
    pointers.push_back(nullptr);

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, (logs_ + ".out").c_str(), O_WRONLY | O_CREAT, 0644);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, (logs_ + ".err").c_str(), O_WRONLY | O_CREAT, 0644);
    const int error = posix_spawnp(&id_, "env", &actions, nullptr, pointers.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0) throw std::runtime_error("cannot start " + command.front());
}

Child::~Child() {
    if (id_ == 0) return;
    signal(SIGKILL);
    wait();
}

void Child::signal(int number) const {
    kill(id_, number);
}

Result Child::wait() {
    int status = 0;
    waitpid(std::exchange(id_, 0), &status, 0);
    return {WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status), slurp(logs_ + ".out"),
            slurp(logs_ + ".err")};
}

Child ProgramTest::start(const Arguments& command, const Variables& variables) const {
    fs::create_directories(scratch / "tmp");
    return {
        command, scratch.root(),
        Variables{{"XDG_CACHE_HOME", scratch / "cache"}, {"TMPDIR", scratch / "tmp"}, {"VKBAKE_SIM_ROOT", radv_root}} +
            variables};
}

Result ProgramTest::vkbake(Arguments arguments, const Variables& variables) const {
    arguments.insert(arguments.begin(), "vkbake");
    return run(arguments, variables);
}

void ProgramTest::edit(std::string_view file, std::string_view from, std::string_view to) const {
    std::string text = read(file);
    const size_t at = text.find(from);
    ASSERT_NE(at, std::string::npos) << file << " does not have " << from;
    write(file, text.replace(at, from.size(), to));
}

Result DriverTest::build(const std::string& manifest, const std::string& target, const Arguments& more,
                         const Variables& variables) const {
    Arguments arguments = {"build", manifest, "-o", "out", "--target", target, "--report", "report.json"};
    arguments.insert(arguments.end(), more.begin(), more.end());
    return vkbake(arguments, variables);
}

json::Value DriverTest::record(std::string_view pipeline) const {
    const json::Value records = report()["records"];
    for (const json::Value& each : records.items()) {
        if (each["name"].text() == pipeline) return each;
    }
    return {};
}

std::string DriverTest::mesa_version() const {
    const json::Value devices = json::parse(vkbake({"devices", "--target", navi21, "--json"}).out);
    const std::string version = driver_version_text(identity_from_json(devices["devices"].items().front()));
    return version.substr(0, version.rfind('.'));
}

std::string DriverTest::target_with(const Variables& variables, const std::string& more_keys) const {
    json::Value environment = json::Value::object();
    for (const auto& [name, value] : variables) environment.add(name, value);
    write("target.json", "{ \"environment\": " + environment.compact() + ", " + more_keys + " }");
    return "target.json";
}

}  // namespace vkbake::tests
