#include <atomic>
#include <thread>

#include "tests/runtime/plan/fixture.hpp"

namespace vkbake::tests {
namespace {

class PlanThreads : public PlanTest {
protected:
    // Every kind of call at once, while the game also creates pipelines of its own.
    void play() {
        VkbakeOpenInfo options = info();
        options.pfnLog = nullptr;
        Cache cache = open_with_plan(options);
        const VkbakeWarmUpInfo warming{.structSize = sizeof warming, .threadCount = 2, .saveIntervalMilliseconds = 5};
        ASSERT_EQ(vkbakeStartWarmUp(cache.get(), &warming), VKBAKE_SUCCESS);
        std::vector<std::jthread> threads;
        threads.emplace_back([&] { game->hits(cache.handle(), 201, 230); });
        threads.emplace_back([&] {
            for (int i = 0; i < 10; ++i) vkbakeStepWarmUp(cache.get());
        });
        for (int thread = 0; thread < 2; ++thread) {
            threads.emplace_back([&] {
                EXPECT_TRUE(NamedPipeline(cache, "solid"));
                for (int radius = 180; radius > 160; --radius)
                    EXPECT_TRUE(NamedPipeline(cache, "blur", {{"radius", std::to_string(radius).c_str()}}));
            });
        }
        threads.emplace_back([&] {
            for (int round = 0; round < 5; ++round) {
                vkbakePauseWarmUp(cache.get());
                EXPECT_THAT(cache.save(), testing::AnyOf(VKBAKE_SUCCESS, VKBAKE_UNCHANGED));
                vkbakeResumeWarmUp(cache.get());
                if (round == 2) vkbakeCancelWarmUp(cache.get());
                vkbakeStartWarmUp(cache.get(), &warming);
                EXPECT_LE(warm_up_progress(cache).finished, 81);
            }
        });
        threads.clear();
        vkbakeWaitForWarmUp(cache.get());
        const VkbakeWarmUpProgress progress = warm_up_progress(cache);
        EXPECT_EQ(std::tuple(progress.state, progress.compiled + progress.cached), std::tuple(VKBAKE_WARM_UP_DONE, 81));
    }
};

TEST_F(PlanThreads, AllCallsMayOverlap) {
    ship_plan(blurs("blur", 101, 180) + quad("solid", ""));
    play();
    const Cache cache = open_with_plan(info());
    EXPECT_EQ(vkbakeStartWarmUp(cache.get(), nullptr), VKBAKE_UNCHANGED);
    EXPECT_EQ(hits(cache, 101, 180) + hits(cache, 201, 230), 110);
}

TEST_F(PlanThreads, ClosingEndsARunningWarmUpAndKeepsItsWork) {
    ship_plan(blurs("blur", 101, 180));
    Cache cache = open_with_plan(info());
    ASSERT_EQ(vkbakeStartWarmUp(cache.get(), nullptr), VKBAKE_SUCCESS);
    ASSERT_TRUE(eventually([&] { return warm_up_progress(cache).finished >= 3; }));
    cache.close();
    const VkbakeWarmUpProgress next = launch();
    EXPECT_GE(next.cached, 3);
    EXPECT_EQ(next.crashed, 0);
}

TEST_F(PlanThreads, TheValidationLayerHasNothingToSay) {
    if (!has_validation_layer()) GTEST_SKIP() << "the validation layer is not installed";
    ship_plan(blurs("blur", 101, 180) + quad("solid", ""));
    game.reset();
    // A layer that is older than the driver does not know all the structs that the driver can be asked for.
    set_variables({{"VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation"},
                   {"VK_LAYER_MESSAGE_ID_FILTER",
                    "VUID-VkPhysicalDeviceProperties2-pNext-pNext:VUID-VkPhysicalDeviceFeatures2-pNext-pNext"}});
    const auto said_during = [&](const std::function<void()>& body) {
        testing::internal::CaptureStdout();
        game.emplace();
        body();
        game.reset();
        return testing::internal::GetCapturedStdout();
    };
    EXPECT_EQ(said_during([&] { play(); }), "");
    const auto leak_a_cache = [&] {
        const VkPipelineCacheCreateInfo empty{.sType = VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO};
        VkPipelineCache leaked = VK_NULL_HANDLE;
        vkCreatePipelineCache(game->device(), &empty, nullptr, &leaked);
    };
    EXPECT_THAT(said_during(leak_a_cache), HasSubstr("VUID-vkDestroyDevice")) << "the control";
}

}  // namespace
}  // namespace vkbake::tests
