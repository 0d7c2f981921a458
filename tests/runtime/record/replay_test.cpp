#include "runtime/record/replay.hpp"

#include <gtest/gtest.h>

namespace vkbake::tests {
namespace {

TEST(Replay, RefusesThroughFlagsThatFollowTheProgramsFeedbackRequest) {
    if (!plan::find_struct(plan::create_flags_2_type)) GTEST_SKIP() << "these Vulkan headers have no 64-bit flags";
    const struct {
        VkStructureType type = plan::create_flags_2_type;
        const void* next = nullptr;
        VkFlags64 flags = 0;
    } flags;
    VkPipelineCreationFeedback answer{};
    const VkPipelineCreationFeedbackCreateInfo request{VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO, &flags,
                                                       &answer};
    const VkComputePipelineCreateInfo info{VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, &request};

    VkFlags64 seen = 0;
    const auto create = [&](VkPipelineCache /*cache*/, const void* given, VkPipeline* /*pipeline*/) {
        seen = plan::view_pipeline(given).flags;
        return VK_PIPELINE_COMPILE_REQUIRED;
    };
    const record::SinglePipeline pipeline{&info, create};
    record::Replay(pipeline, true).create(VK_NULL_HANDLE, false);
    EXPECT_EQ(seen, VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT);
    EXPECT_EQ(flags.flags, 0);
}

}  // namespace
}  // namespace vkbake::tests
