// Simulated boards, from the root that ci/mesa makes.
#pragma once

#include "tests/support/program.hpp"

namespace vkbake::tests {

inline const std::string mesa_root = VKBAKE_SOURCE_DIR "/build/mesa";

class BoardTest : public DriverTest {
protected:
    void SetUp() override {
        if (!fs::exists(root)) GTEST_SKIP() << root << " has not been fetched";
    }

    // vkbake on a target of the root, with a report.
    Result on(const std::string& target, Arguments command, const Arguments& program = {},
              const Variables& variables = {}) const {
        const bool reports = command[0] == "build" || command[0] == "verify" || command[0] == "audit";
        command.insert(command.end(), {"--target", target, "--root", root});
        if (reports) command.insert(command.end(), {"--report", "report.json"});
        if (!runner.empty()) command.insert(command.end(), {"--runner", runner});
        if (!program.empty()) command.emplace_back("--");
        command.insert(command.end(), program.begin(), program.end());
        return vkbake(command, variables);
    }

    // The demo program on a board, with nothing of vkbake's tools around it.
    Result play(const std::string& board, Arguments arguments) const {
        const std::string libraries = root + "/usr/lib/x86_64-linux-gnu";
        const std::string demo = VKBAKE_BIN_DIR "/vkbake-demo";
        arguments.insert(arguments.begin(), {libraries + "/ld-linux-x86-64.so.2", "--library-path", libraries,
                                             "--preload", "libamdgpu_noop_drm_shim.so", demo});
        return run(arguments,
                   on_driver(root + "/usr/share/vulkan/icd.d/radeon_icd.json") + Variables{{"AMDGPU_GPU_ID", board}});
    }

    std::string root = mesa_root;
    std::string runner;
};

}  // namespace vkbake::tests
