// A value that Vulkan ignores asks nothing of a device, and is no fault. The same value does once it is read.
#include <vulkan/vulkan_core.h>

#include "io/format.hpp"
#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

class IgnoredValues : public DriverTest {
protected:
    void SetUp() override {
        DriverTest::SetUp();
        copy_folder(first_folder, ".");
    }

    // Every switch for dynamic state is listed, and no feature that a value could need.
    Result check(const std::string& pipelines, const std::string& more = {}) const {
        write("m.json", R"({"application": {"apiVersion": "1.3"}, "device": {"features": {"dynamicRendering": true,
            "extendedDynamicState3PolygonMode": true, "extendedDynamicState3DepthClampEnable": true,
            "extendedDynamicState3ColorBlendEquation": true, "graphicsPipelineLibrary": true},
            "extensions": ["VK_EXT_extended_dynamic_state3", "VK_EXT_graphics_pipeline_library", "VK_KHR_pipeline_library"]},
            "shaders": {"quad": "quad.vert", "tint": {"file": "tint.frag", "defines": {"FOG": 0}}},
            "pipelineLayouts": {"l": {"pushConstantRanges": [{"stageFlags": ["FRAGMENT"], "size": 16}]}},
            "templates": {"input": {"vertexInputState": {"vertexBindingDescriptions": [{"stride": 12}],
                "vertexAttributeDescriptions": [{"format": "R32G32B32_SFLOAT"}]},
                "inputAssemblyState": {"topology": "TRIANGLE_LIST"}},
              "whole": {"extends": "input", "stages": {"vertex": "quad", "fragment": "tint"}, "layout": "l",
                "colorBlendState": {"attachments": [{}]},
                "rendering": {"colorAttachmentFormats": ["R8G8B8A8_UNORM"], "depthAttachmentFormat": "D16_UNORM"}}},)" +
                            more + R"("pipelines": {)" + pipelines + "}}");
        return vkbake({"check", "m.json"});
    }

    static void expect_silence(const Result& result) {
        EXPECT_THAT(result, ExitsWith(0));
        EXPECT_THAT(result.err, Not(HasSubstr("warning")));
    }
};

TEST_F(IgnoredValues, BehindDynamicState) {
    const std::array<std::string, 3> cases[] = {
        {R"("rasterizationState": {"polygonMode": "FILL_RECTANGLE"})", "POLYGON_MODE", "VK_NV_fill_rectangle"},
        {R"("rasterizationState": {"depthClampEnable": true})", "DEPTH_CLAMP_ENABLE", "depthClamp"},
        {R"("rasterizationState": {"frontFace": "0x4d"})", "FRONT_FACE", "77 is not a VkFrontFace"},
        {R"("depthStencilState": {"depthBoundsTestEnable": true})", "DEPTH_BOUNDS_TEST_ENABLE", "depthBounds"},
        {R"("depthStencilState": {"back": {"failOp": "0x4d"}})", "STENCIL_OP", "77 is not a VkStencilOp"},
        {R"("colorBlendState": {"attachments": [{"blendEnable": true, "dstColorBlendFactor": "SRC1_COLOR"}]})",
         "COLOR_BLEND_EQUATION", "dualSrcBlend"},
    };
    for (const auto& [state, dynamic, complaint] : cases) {
        SCOPED_TRACE(state);
        const std::string start =
            R"("p": {"extends": "whole", "dynamicState": {"dynamicStates": ["VIEWPORT", "SCISSOR")";
        EXPECT_THAT(check(concat(start, "]}, ", state, "}")).err, HasSubstr(complaint));
        expect_silence(check(concat(start, ", \"", dynamic, "\"]}, ", state, "}")));
    }
}

TEST_F(IgnoredValues, BehindASwitchThatIsOff) {
    const auto with = [&](const std::string& mode) {
        return check(R"("p": {"extends": "whole"})",
                     R"("samplers": {"s": {"borderColor": "FLOAT_CUSTOM", "addressModeV": ")" + mode + R"("}},
                     "setLayouts": {"d": {"bindings": [{"descriptorType": "SAMPLER", "descriptorCount": 1,
                                                        "immutableSamplers": ["s"]}]}},)");
    };
    expect_silence(with("REPEAT"));
    edit("m.json", R"("l": {)", R"("l": {"setLayouts": ["d"], )");
    expect_silence(vkbake({"check", "m.json"}));
    edit("m.json", "REPEAT", "CLAMP_TO_BORDER");
    EXPECT_THAT(vkbake({"check", "m.json"}).err, HasSubstr("VK_EXT_custom_border_color"));
}

TEST_F(IgnoredValues, FlagsBesideTheWiderOnes) {
    if (VK_HEADER_VERSION_COMPLETE < VK_MAKE_API_VERSION(0, 1, 3, 260)) GTEST_SKIP() << "the headers lack maintenance5";
    const std::string start = R"("p": {"extends": "whole", "flags": ["INDIRECT_BINDABLE"])";
    EXPECT_THAT(check(start + "}").err, HasSubstr("VK_NV_device_generated_commands"));
    const Result wider = check(start + R"(, "next": {"VkPipelineCreateFlags2CreateInfoKHR": {}}})");
    EXPECT_THAT(wider.err, HasSubstr("maintenance5"));
    EXPECT_THAT(wider.err, Not(HasSubstr("VK_NV_device_generated_commands")));
}

TEST_F(IgnoredValues, InAPartThatALibraryLacksOrALinkGetsFromOne) {
    const std::string stale = R"("rasterizationState": {"polygonMode": "FILL_RECTANGLE"})";
    const auto library = [](const std::string& parts) {
        return R"("flags": ["LIBRARY"], "next": {"VkGraphicsPipelineLibraryCreateInfoEXT": {"flags": [)" + parts +
               "]}}";
    };
    const std::string input = R"("input": {"extends": "input", )" + library(R"("VERTEX_INPUT_INTERFACE")");
    const std::string rest = R"("rest": {"extends": "whole", )" +
                             library(R"("PRE_RASTERIZATION_SHADERS", "FRAGMENT_SHADER", "FRAGMENT_OUTPUT_INTERFACE")");
    const std::string link =
        R"("link": {"layout": "l", "next": {"VkPipelineLibraryCreateInfoKHR": {"libraries": ["input", "rest"]}})";
    expect_silence(check(input + ", " + stale + "}, " + rest + "}, " + link + ", " + stale + "}"));
    EXPECT_THAT(check(input + "}, " + rest + ", " + stale + "}, " + link + "}").err, HasSubstr("VK_NV_fill_rectangle"));
}

}  // namespace
}  // namespace vkbake::tests
