// Rules of Vulkan that vkbake itself must keep, whatever a manifest or a device says.
#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

class Specification : public DriverTest {
protected:
    void SetUp() override {
        DriverTest::SetUp();
        if (!has_validation_layer()) GTEST_SKIP() << "the validation layer is not installed";
        copy_folder(first_folder, ".");
    }
    void change(std::string_view from, std::string_view to) const { edit("manifest.json", from, to); }

    // Builds one compute shader, which may use a storage buffer at binding 0 and a uniform buffer at 1.
    Result validate(const std::string& file, const std::string& source, const std::string& settings) const {
        write(file, source);
        write("one.json", "{" + settings + R"(, "shaders": {"s": ")" + file + R"("}, "setLayouts": {"d": {"bindings": [
            {"binding": 0, "descriptorType": "STORAGE_BUFFER", "descriptorCount": 1, "stageFlags": "COMPUTE"},
            {"binding": 1, "descriptorType": "UNIFORM_BUFFER", "descriptorCount": 1, "stageFlags": "COMPUTE"}]}},
            "pipelineLayouts": {"l": {"setLayouts": ["d"]}}, "pipelines": {"p": {"stages": {"compute": "s"}, "layout": "l"}}})");
        return build("one.json", navi21, {"--validate"});
    }
};

const std::string hlsl_output = "[[vk::binding(0)]] RWStructuredBuffer<float4> o;\n";
const std::string empty_shader = "#version 450\nvoid main() {}\n";

TEST_F(Specification, FlagsThatForbidCompilingOrLackABaseDoNotReachTheDriver) {
    change(R"("layout": "blur",)",
           R"("layout": "blur", "flags": ["FAIL_ON_PIPELINE_COMPILE_REQUIRED", "DERIVATIVE"],)");
    change(R"("extensions": [])", R"("inferFeatures": true)");
    EXPECT_THAT(build("manifest.json", navi21, {"--validate"}).out, HasSubstr("verified, 7 of 7 hits"));
}

TEST_F(Specification, AnAttachmentThatLoadsFromOrEndsInUndefinedGetsAWarning) {
    change("\"templates\":", R"("renderPasses": {"main": {"subpasses": [{}], "attachments": [{"format": "R8_UNORM"},
        {"format": "R8_UNORM", "loadOp": "CLEAR", "finalLayout": "GENERAL"}]}}, "templates":)");
    const Result result = vkbake({"check", "manifest.json"});
    EXPECT_THAT(result, ExitsWith(0));
    EXPECT_THAT(
        result.err,
        ContainsRegex(
            "attachments.0.: Vulkan does not allow the finalLayout.*attachments.0.: Vulkan does not allow the loadOp"));
    EXPECT_EQ(occurrences(result.err, "warning"), 2);
}

TEST_F(Specification, WhatGlslangCannotTranslateIsAnError) {
    const Result result = validate("s.hlsl",
                                   hlsl_output +
                                       "[[vk::binding(1)]] cbuffer C { float4x4 m; };\n[numthreads(1, 1, 1)] void "
                                       "main() { o[0] = m._m00_m11_m22_m33; }",
                                   R"("version": 1)");
    EXPECT_THAT(result, ExitsWith(2));
    EXPECT_THAT(result.err, HasSubstr("s.hlsl: error: glslang cannot translate it: Missing functionality"));
}

TEST_F(Specification, ARelaxedBlockLayoutIsInferredOnVulkan10) {
    const std::string source = hlsl_output +
                               "[[vk::binding(1)]] cbuffer C { float a; float3 b; };\n[numthreads(1, 1, 1)] void "
                               "main() { o[0] = float4(b, a); }";
    EXPECT_THAT(validate("s.hlsl", source, R"("inferFeatures": true)"), ExitsWith(0));
    EXPECT_THAT(report()["extensions"].compact(), HasSubstr("VK_KHR_relaxed_block_layout"));
}

TEST_F(Specification, TheOlderBufferAddressExtensionGetsItsOwnStruct) {
    EXPECT_THAT(validate("s.comp", empty_shader, R"("application": {"apiVersion": "1.3"},
        "device": {"extensions": ["VK_EXT_buffer_device_address"], "features": {"bufferDeviceAddress": true}})"),
                ExitsWith(0));
    EXPECT_THAT(report()["features"].compact(), HasSubstr("bufferDeviceAddress"));
}

TEST_F(Specification, AnInferredFeatureBringsThoseThatItRequires) {
    EXPECT_THAT(validate("s.comp", "#version 450\n#pragma use_variable_pointers\nvoid main() {}\n",
                         R"("application": {"apiVersion": "1.1"}, "inferFeatures": true)"),
                ExitsWith(0));
    EXPECT_THAT(report()["features"].compact(), HasSubstr("variablePointersStorageBuffer"));
}

TEST_F(Specification, BlendAttachmentsThatAreAllDynamicStillGetAnArray) {
    change(R"({ "attachments": [{ "colorWriteMask": ["R", "G", "B", "A"] }] })", R"({"attachmentCount": 1})");
    change(R"("SCISSOR")", R"("SCISSOR", "COLOR_BLEND_ENABLE", "COLOR_BLEND_EQUATION", "COLOR_WRITE_MASK")");
    change(R"("extensions": [])", R"("inferFeatures": true)");
    EXPECT_THAT(build("manifest.json", "lavapipe", {"--validate"}).out, HasSubstr("7 compiled"));
}

}  // namespace
}  // namespace vkbake::tests
