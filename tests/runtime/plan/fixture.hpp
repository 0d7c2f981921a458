// The stand-in game with a plan of its own numbered pipelines, which are called blur[radius=N].
#pragma once

#include <vkbake/plan.hpp>

#include "blur_spirv.h"
#include "tests/runtime/loader/fixture.hpp"

namespace vkbake::tests {

using testing::Not;

class PlanTest : public LoaderTest {
protected:
    // Runs vkbake in the test's folder, with no fault layer.
    bool tool(const std::string& arguments) const {
        const std::string command = "cd " + scratch.root().string() +
                                    " && env -u VK_INSTANCE_LAYERS XDG_CACHE_HOME=$PWD " VKBAKE_BIN_DIR "/vkbake " +
                                    arguments + " >>tool.log 2>&1";
        return std::system(command.c_str()) == 0;  // NOLINT(bugprone-command-processor)
    }

    static std::string blurs(const std::string& name, uint32_t first, uint32_t last,
                             const std::string& more_keys = {}) {
        std::string radii;
        for (uint32_t radius = first; radius <= last; ++radius) radii += std::to_string(radius) + ",";
        return "\"" + name +
               R"(": {"stages": {"compute": {"shader": "blur", "constants": {"0": "${radius}"}}}, "layout": "blur",)" +
               more_keys + R"("variants": {"radius": [)" + radii + "]}},";
    }

    void ship_plan(const std::string& pipelines) const {
        const std::string examples = VKBAKE_SOURCE_DIR "/manifests/examples/first/";
        spill(scratch / "blur.spv", {reinterpret_cast<const char*>(blur_spirv), sizeof blur_spirv});
        spill(scratch / "game.json",
              R"({"application": {"apiVersion": "1.3", "applicationName": "game"}, "device": {"inferFeatures": true},
            "shaders": {"blur": "blur.spv", "quad": ")" +
                  examples + R"(quad.vert"},
            "setLayouts": {"pixels": {"bindings": [{"binding": 0, "descriptorType": "STORAGE_BUFFER", "descriptorCount": 1, "stageFlags": ["COMPUTE"]}]}},
            "pipelineLayouts": {"blur": {"setLayouts": ["pixels"]}},
            "renderPasses": {"two": {"subpasses": [{}, {}]}},
            "pipelines": {)" +
                  pipelines + "}}");
        ASSERT_TRUE(tool("plan game.json -o shipped/game.vkplan")) << slurp(scratch / "tool.log");
    }

    static std::string quad(const std::string& name, const std::string& rasterization) {
        return "\"" + name + R"(": {"stages": {"vertex": "quad"}, "layout": "blur", "renderPass": "two", "subpass": 1,
            "inputAssemblyState": {"topology": "TRIANGLE_LIST"}, "vertexInputState": {"vertexBindingDescriptions": [{"stride": 12}],
            "vertexAttributeDescriptions": [{"format": "R32G32B32_SFLOAT"}]}, "rasterizationState": {)" +
               rasterization + "}},";
    }

    void ship_bundle(const std::string& options = {}) const {
        ASSERT_TRUE(tool("build game.json -o out --target sim:navi21 --root " + std::string(radv_root) + " " + options))
            << slurp(scratch / "tool.log");
        ASSERT_TRUE(tool("bundle out -o shipped/game.vkbundle --plan game.json --allow-simulated --allow-partial"));
        fs::remove(scratch / "shipped/game.vkplan");
    }

    static VkbakeWarmUpInfo by_steps() {
        return {.structSize = sizeof(VkbakeWarmUpInfo), .flags = VKBAKE_WARM_UP_NO_THREADS_BIT};
    }

    static VkbakeWarmUpProgress warm_up(const Cache& cache, const VkbakeWarmUpInfo& options = by_steps()) {
        vkbakeStartWarmUp(cache.get(), &options);
        vkbakeWaitForWarmUp(cache.get());
        return warm_up_progress(cache);
    }
    // One launch of the game that does nothing else.
    VkbakeWarmUpProgress launch(const VkbakeWarmUpInfo& options = by_steps()) {
        return warm_up(open_with_plan(info()), options);
    }

    // The compute pipelines that have reached the driver since the last call, in order. Hits count only if asked for.
    std::vector<uint32_t> take_created(bool with_hits = false) const {
        std::vector<uint32_t> numbers;
        std::istringstream log(driver_log());
        for (std::string line; std::getline(log, line);) {
            if (line.starts_with("compute "))
                numbers.push_back(static_cast<uint32_t>(std::stoul(line.substr(line.find('=') + 1))));
            if (line == "was-hit" && !with_hits && !numbers.empty()) numbers.pop_back();
        }
        fs::remove(scratch / "log");
        return numbers;
    }
};

}  // namespace vkbake::tests
