// What a device cannot build is unsupported, and what no device can is an error.
#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

class DeviceLimits : public DriverTest {
protected:
    // A compute pipeline for each value of ${n}, which is also its constant 0.
    void write_compute(const std::string& source, const std::string& values, const std::string& stage = "",
                       const std::string& bindings = "", const std::string& target = "vulkan1.2") const {
        write("a.comp", "#version 450\n" + source + "\n");
        write("m.json", R"({"application": {"apiVersion": "1.3"}, "inferFeatures": true,
            "shaders": {"s": {"file": "a.comp", "targetEnv": ")" +
                            target + R"("}},
            "setLayouts": {"d": {"bindings": [
                {"binding": 0, "descriptorType": "STORAGE_BUFFER", "descriptorCount": 1, "stageFlags": "COMPUTE"})" +
                            bindings + R"(]}}, "pipelineLayouts": {"l": {"setLayouts": ["d"]}},
            "pipelines": {"p": {"layout": "l", "variants": {"n": [)" +
                            values + R"(]},
                "stages": {"compute": {"shader": "s", "constants": {"0": "${n}"})" +
                            stage + "}}}}}");
    }

    // Why each variant is unsupported, or else its status, in the order of their names.
    Arguments outcomes(const std::string& target = navi21) const {
        build("m.json", target);
        Arguments all;
        const json::Value records = report()["records"];
        for (const json::Value& each : records.items())
            all.push_back(each[each["reason"].is_null() ? "status" : "reason"].text());
        return all;
    }

    std::string errors() const {
        const Result result = vkbake({"check", "m.json"});
        EXPECT_THAT(result, ExitsWith(2));
        return result.err;
    }

    const std::string output = "layout(binding = 0) buffer Out { float o[]; };\n";
    const std::string fills = output + "void main() { o[gl_LocalInvocationIndex] = 1.0; }";
    const std::string sized = "layout(local_size_x_id = 0) in;\n" + fills;
    const std::string fixed = "layout(local_size_x = 48) in; layout(constant_id = 0) const int N = 1;\n" + output +
                              "void main() { o[0] = float(N); }";
    const std::string subgroup =
        R"(, "next": {"VkPipelineShaderStageRequiredSubgroupSizeCreateInfo": {"requiredSubgroupSize": "${n}"}})";
};

TEST_F(DeviceLimits, AWorkgroupIsMeasuredAfterSpecialization) {
    // The later SPIR-V says it by LocalSizeId, and the earlier by a built-in constant.
    for (const char* target : {"vulkan1.0", "vulkan1.3"}) {
        write_compute("layout(local_size_x = 2, local_size_z_id = 0) in;\n" + fills, "512, 513", "", "", target);
        EXPECT_THAT(outcomes(), ElementsAre("compiled", HasSubstr("maxComputeWorkGroupInvocations>=1026")));
    }
    write_compute(sized, "0");
    EXPECT_THAT(errors(), HasSubstr("has 0 for its workgroup size in x, which no device allows"));
}

TEST_F(DeviceLimits, SharedMemoryIsMeasuredThroughExpressionsAndOnlyWhereItIsUsed) {
    const std::string source = R"(layout(local_size_x_id = 0) in;
        const uint ROWS = gl_WorkGroupSize.x > 8 ? gl_WorkGroupSize.x * 2 + 1 : 4;
        struct Cell { vec4 a; float b[4]; };
        shared Cell cells[ROWS][16];
        shared float unused[100000];
        void put(uint i) { cells[i][i].a.x = 1.0; })" +
                               output +
                               "void main() { put(gl_LocalInvocationIndex); barrier(); o[0] = cells[0][1].a.x; }";
    write_compute(source, "63, 64");
    EXPECT_THAT(outcomes(), ElementsAre("compiled", "needs maxComputeSharedMemorySize>=66048, for its shared memory"));

    write_compute("layout(constant_id = 0) const int N = 1; shared float w[N - 2];" + output +
                      "void main() { w[0] = o[1]; barrier(); o[0] = w[0]; }",
                  "1");
    edit("a.comp", "N = 1", "N = 3");
    EXPECT_THAT(errors(), HasSubstr("for its shared memory, which no device allows"));
}

TEST_F(DeviceLimits, ARequiredSubgroupSizeMustBeInTheDevicesRange) {
    write_compute(fixed, "128, 32, 64", subgroup);
    EXPECT_THAT(outcomes(), ElementsAre(HasSubstr("maxSubgroupSize>=128"), "compiled", "compiled"));
    EXPECT_THAT(outcomes("sim:polaris10")[1], "needs minSubgroupSize<=32, for requiredSubgroupSize");

    write_compute(fixed, "24", subgroup);
    EXPECT_THAT(errors(), HasSubstr("requiredSubgroupSize 24, and no device allows"));
    write_compute(fixed, "32", subgroup + R"(, "flags": "REQUIRE_FULL_SUBGROUPS")");
    EXPECT_THAT(errors(), HasSubstr("but its workgroup size in x is 48"));
    write_compute(fixed, "32", subgroup + R"(, "flags": "ALLOW_VARYING_SUBGROUP_SIZE")");
    EXPECT_THAT(errors(), HasSubstr("cannot go with ALLOW_VARYING_SUBGROUP_SIZE"));
}

TEST_F(DeviceLimits, FullSubgroupsMustFitTheWorkgroup) {
    write_compute(sized, "64, 96", R"(, "flags": "REQUIRE_FULL_SUBGROUPS")");
    EXPECT_THAT(outcomes(), ElementsAre("compiled", HasSubstr("subgroupSize<=32")));
}

TEST_F(DeviceLimits, ALayoutsDescriptorsAreCounted) {
    const std::string dynamic =
        R"(, {"binding": 1, "descriptorType": "STORAGE_BUFFER_DYNAMIC", "stageFlags": "ALL", "descriptorCount": )";
    write_compute(sized, "1", "", dynamic + "8}");
    EXPECT_THAT(outcomes(), ElementsAre("compiled"));
    write_compute(sized, "1", "", dynamic + "200}");
    EXPECT_THAT(outcomes(), ElementsAre(HasSubstr("maxDescriptorSetStorageBuffersDynamic>=200")));
}

TEST_F(DeviceLimits, GraphicsShadersAndStateHaveThemToo) {
    const auto outcome_with = [&](const std::string& file, std::string_view from, std::string_view to) {
        fs::remove_all(scratch / "game");
        copy_folder(first_folder + "/../every_state", "game");
        edit("game/" + file, from, to);
        return build("game/manifest.json").out;
    };
    EXPECT_THAT(
        outcome_with(
            "outline.geom", "max_vertices = 4",
            "max_vertices = 4) out; layout(location = 40) out vec4 far; layout(invocations = 1) in; layout(line_strip"),
        HasSubstr("needs maxGeometryOutputComponents>=164, for its outputs"));
    EXPECT_THAT(outcome_with("shade.frag", "out vec4 color;", "out vec4 color; layout(location = 9) out vec4 tenth;"),
                HasSubstr("needs maxFragmentOutputAttachments>=10"));

    copy_folder(first_folder, "first");
    edit("first/manifest.json", R"("rendering": {)", R"("rendering": { "viewMask": 4096,)");
    edit("first/manifest.json", R"("extensions": [])", R"("inferFeatures": true)");
    EXPECT_THAT(build("first/manifest.json").out, HasSubstr("needs maxMultiviewViewCount>=13, for viewMask"));
    edit("first/manifest.json", R"("rendering": { "viewMask": 4096,)",
         R"("multisampleState": {"rasterizationSamples": 64}, "rendering": {)");
    EXPECT_THAT(build("first/manifest.json").out, HasSubstr("needs framebufferColorSampleCounts&64"));
}

TEST_F(DeviceLimits, ImportSaysWhichVersionWouldBuildAnArchive) {
    for (const auto& [target, version] :
         {std::pair("vulkan1.1", "1.1"), {"vulkan1.1spirv1.4", "1.1"}, {"vulkan1.2", "1.2"}}) {
        write_compute(sized, "1, 2", "", "", target);
        edit("m.json", R"("1.3"},)", R"("1.0"}, "checks": "warn",)");
        ASSERT_THAT(vkbake({"export", "m.json", "-o", "a.foz"}), ExitsWith(0));
        const std::string manifest = std::string(target) + "/manifest.json";
        EXPECT_THAT(vkbake({"import", "a.foz", "-o", target}).err,
                    HasSubstr(std::string("too low for 2 pipelines; with application.apiVersion set to \"") + version));
        EXPECT_THAT(build(manifest).out, HasSubstr("2 unsupported"));
        edit(manifest, R"("1.0")", std::string("\"") + version + "\"");
        EXPECT_THAT(build(manifest).out, HasSubstr("verified, 2 of 2 hits"));
    }
}

}  // namespace
}  // namespace vkbake::tests
