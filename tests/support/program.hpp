// Running our programs as a user would, each test with its own folder and work store.
#pragma once

#include <gmock/gmock.h>

#include "io/json.hpp"
#include "tests/support/drivers.hpp"

namespace vkbake::tests {

using testing::ContainsRegex;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::SizeIs;

using Arguments = std::vector<std::string>;

inline const std::string source_folder = VKBAKE_SOURCE_DIR;
inline const std::string first_folder = VKBAKE_SOURCE_DIR "/manifests/examples/first";
inline const std::string first_manifest = first_folder + "/manifest.json";
inline const std::string demo_manifest = VKBAKE_SOURCE_DIR "/demo/manifest.json";
inline const std::string navi21 = "sim:navi21";

inline std::string variable_or(const char* name, const char* otherwise) {
    const char* value = std::getenv(name);
    return value ? value : otherwise;
}

// Neither is part of the project, and the tests that need them are skipped without them.
inline const std::string captures = variable_or("VKBAKE_CAPTURES", VKBAKE_SOURCE_DIR "/../shared/captures");
inline const std::string peer = variable_or("VKBAKE_FOSSILIZE_REPLAY", "");

struct Result {
    int code = 0;  // 128 + N after signal N.
    std::string out;
    std::string err;
};

std::ostream& operator<<(std::ostream& stream, const Result& result);

// NOLINTNEXTLINE(readability-identifier-naming): like GoogleMock's own.
MATCHER_P(ExitsWith, code, "") {
    return arg.code == code;
}

class Child {
public:
    // build/bin is first on its PATH, and its output goes to files in `folder`.
    Child(const Arguments& command, const fs::path& folder, const Variables& variables);
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;
    ~Child();

    void signal(int number) const;
    // What it has written to stdout so far.
    std::string output() const { return slurp(logs_ + ".out"); }
    Result wait();

private:
    int id_ = 0;
    std::string logs_;
};

class ProgramTest : public testing::Test {
protected:
    Child start(const Arguments& command, const Variables& variables = {}) const;
    Result run(const Arguments& command, const Variables& variables = {}) const {
        return start(command, variables).wait();
    }
    Result vkbake(Arguments arguments, const Variables& variables = {}) const;

    // Paths are relative to the test's folder, which is where programs run.
    void write(std::string_view file, std::string_view bytes) const { spill(scratch / file, bytes); }
    std::string read(std::string_view file) const { return slurp(scratch / file); }
    json::Value read_json(std::string_view file) const { return json::parse(read(file)); }
    // Fails the test if `from` is not there.
    void edit(std::string_view file, std::string_view from, std::string_view to) const;
    void copy_folder(const std::string& from, std::string_view to) const {
        fs::copy(from, scratch / to, fs::copy_options::recursive);
    }
    void plan_demo(const std::string& spirv = "spirv") const {
        ASSERT_THAT(vkbake({"plan", demo_manifest, "-o", "demo.vkplan", "--spirv-out", spirv}), ExitsWith(0));
    }

    Scratch scratch;
};

class DriverTest : public ProgramTest {
protected:
    void SetUp() override {
        if (!has_mesa()) GTEST_SKIP() << "Mesa's Vulkan drivers are not installed";
    }

    // Builds into "out", with a report.
    Result build(const std::string& manifest, const std::string& target = navi21, const Arguments& more = {},
                 const Variables& variables = {}) const;
    // The first target of the last report.
    json::Value report() const { return read_json("report.json")["targets"].items().front(); }
    uint64_t count(std::string_view counter) const { return report()["pipelines"][counter].natural(); }
    json::Value record(std::string_view pipeline) const;
    std::string output() const { return files_in(scratch / "out", ".vkcache").at(0).string(); }

    // Such as "22.3".
    std::string mesa_version() const;

    // A driver with this fault of its own cache, which lies in the folder that this variable names.
    Variables with_own_cache(const std::string& faults, const std::string& variable = "OWN_CACHE") const {
        fs::create_directories(scratch / "own");
        return with_faults(faults) + Variables{{"VKBAKE_FAULT_FOLDER", variable}, {variable, scratch / "own"}};
    }

    // Writes a target file with these variables, and gives its name.
    std::string target_with(const Variables& variables, const std::string& more_keys = {}) const;
};

}  // namespace vkbake::tests
