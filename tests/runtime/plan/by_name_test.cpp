#include "runtime/plan/plan.hpp"
#include "tests/runtime/plan/fixture.hpp"

namespace vkbake::tests {
namespace {

using ByName = PlanTest;

TEST_F(ByName, HitsAndComesWithItsSharedLayoutsAndPass) {
    ship_plan(blurs("blur", 101, 102) + quad("solid", ""));
    ship_bundle();
    const Cache cache = open_with_plan(info());
    ASSERT_EQ(cache.open_result(), VKBAKE_SUCCESS);
    const NamedPipeline by_values(cache, "blur", {{"radius", "101"}});
    const NamedPipeline by_full_name(cache, "blur[radius=102]");
    const NamedPipeline solid(cache, "solid");
    ASSERT_TRUE(by_values && by_full_name && solid);
    EXPECT_EQ(cache.statistics().hits, 3);

    EXPECT_NE(by_values->pipeline, by_full_name->pipeline);
    EXPECT_EQ(by_values->layout, solid->layout);
    ASSERT_EQ(by_values->setLayoutCount, 1);
    EXPECT_EQ(by_values->pSetLayouts[0], solid->pSetLayouts[0]);
    EXPECT_EQ(std::tuple(by_values->bindPoint, by_values->renderPass),
              std::tuple(VK_PIPELINE_BIND_POINT_COMPUTE, VkRenderPass{}));
    EXPECT_EQ(std::tuple(solid->bindPoint, solid->subpass), std::tuple(VK_PIPELINE_BIND_POINT_GRAPHICS, 1));
    EXPECT_NE(solid->renderPass, VkRenderPass{});
    EXPECT_THAT(driver_log(), Not(HasSubstr("live-modules=3"))) << "the game has one, and ours go at once";
}

TEST_F(ByName, AnUnknownNameIsANamedError) {
    ship_plan(blurs("blur", 101, 102));
    const Cache cache = open_with_plan(info());
    EXPECT_EQ(NamedPipeline(cache, "blurr").result(), VKBAKE_UNKNOWN_NAME);
    EXPECT_EQ(NamedPipeline(cache, "blur", {{"size", "101"}}).result(), VKBAKE_UNKNOWN_NAME);
    EXPECT_EQ(warnings,
              "cannot create blurr: the plan has no such pipeline [unknown-name]\n"
              "cannot create blur[size=101]: the plan has no such variant; one that it has is blur[radius=101] "
              "[unknown-name]\n");
    EXPECT_EQ(NamedPipeline(cache, "blur", {{"radius", nullptr}}).result(), VKBAKE_INVALID_ARGUMENT);
    EXPECT_EQ(NamedPipeline(cache, nullptr).result(), VKBAKE_INVALID_ARGUMENT);
}

TEST_F(ByName, ClosingFreesAllThatTheAllocatorGave) {
    ship_plan(blurs("blur", 101, 102) + quad("solid", ""));
    int live = 0;
    const VkAllocationCallbacks counting{
        .pUserData = &live,
        .pfnAllocation =
            [](void* count, size_t size, size_t alignment, VkSystemAllocationScope) {
                ++*static_cast<int*>(count);
                return std::aligned_alloc(alignment, (size + alignment - 1) / alignment * alignment);
            },
        .pfnReallocation = [](void*, void* memory, size_t size, size_t,
                              VkSystemAllocationScope) { return std::realloc(memory, size); },
        .pfnFree =
            [](void* count, void* memory) {
                *static_cast<int*>(count) -= memory ? 1 : 0;
                std::free(memory);
            }};
    VkbakeOpenInfo options = info();
    options.pAllocator = &counting;
    Cache cache = open_with_plan(options);
    const int before = live;
    const VkbakePipeline* never_destroyed = nullptr;
    ASSERT_EQ(vkbakeCreatePipeline(cache.get(), "solid", 0, nullptr, &never_destroyed), VKBAKE_SUCCESS);
    EXPECT_GT(live, before);
    cache.close();
    EXPECT_EQ(live, 0);
}

TEST_F(ByName, ThePlanComesFromMemoryAtAnyAlignmentOrAReader) {
    ship_plan(blurs("blur", 101, 101));
    ship_bundle();
    std::string shifted = " " + slurp(shipped + "/game.vkbundle");
    VkbakeOpenInfo options = game->open_info();
    options.pMemory = shifted.data() + 1;
    options.memorySize = shifted.size() - 1;
    EXPECT_TRUE(NamedPipeline(open_with_plan(options), "blur[radius=101]"));

    const auto read = [](void* bytes, uint64_t offset, void* to, size_t size) -> VkBool32 {
        return static_cast<std::string*>(bytes)->copy(static_cast<char*>(to), size, offset + 1) == size;
    };
    const VkbakeReader reader{nullptr, read, &shifted, shifted.size() - 1};
    options = game->open_info();
    options.pReaders = &reader;
    options.readerCount = 1;
    const Cache cache = open_with_plan(options);
    shifted.clear();
    EXPECT_TRUE(NamedPipeline(cache, "blur[radius=101]"));
    EXPECT_EQ(cache.statistics().hits, 1);
}

TEST_F(ByName, WithoutAPlanTheCacheStillWorksAndTheReasonIsNamed) {
    game->ship(shipped, 101, 102);
    const auto expect_no_plan = [&](const VkbakeOpenInfo& options, VkbakeResult why) {
        const Cache cache = open_with_plan(options);
        EXPECT_EQ(cache.open_result(), why);
        EXPECT_EQ(hits(cache, 101, 102), 2);
        EXPECT_EQ(vkbakeStartWarmUp(cache.get(), nullptr), VKBAKE_NO_PLAN);
        EXPECT_EQ(NamedPipeline(cache, "blur").result(), VKBAKE_NO_PLAN);
    };
    expect_no_plan(info(), VKBAKE_NO_PLAN);

    ship_plan(blurs("blur", 101, 102));
    VkbakeOpenInfo options = info();
    options.pDeviceCreateInfo = nullptr;
    expect_no_plan(options, VKBAKE_INVALID_ARGUMENT);

    const std::string bytes = slurp(shipped + "/game.vkplan");
    spill(shipped + "/game.vkplan", bytes.substr(0, bytes.size() - 1));
    expect_no_plan(info(), VKBAKE_TRUNCATED);
    spill(shipped + "/game.vkplan", std::string(bytes).replace(8, 1, "\3"));
    expect_no_plan(info(), VKBAKE_NEWER_FORMAT);

    EXPECT_FALSE(vkbakeStepWarmUp(nullptr));
    vkbakeCancelWarmUp(nullptr);
    EXPECT_EQ(warm_up_progress(Cache()).state, VKBAKE_WARM_UP_NOT_STARTED);
}

// Their hashes are right, as a forger's would be.
TEST_F(ByName, IndicesAndOffsetsOutOfRangeNeverReachTheDriver) {
    ship_plan(blurs("blur", 101, 101) + quad("solid", ""));
    const std::string bytes = slurp(shipped + "/game.vkplan");
    plan::Plan original;
    plan::Draft draft;
    ASSERT_TRUE(original.open(bytes).ok() && plan::draft_from(original, draft).ok());
    plan::Arena arena;
    const auto forge = [&]<class Info>(const char* name, size_t from, const std::function<void(Info&)>& change) {
        auto pipeline = draft.pipelines[from];
        auto& create_info = *static_cast<Info*>(draft.decode(pipeline.key, arena).create_info);
        change(create_info);
        pipeline.name = name;
        pipeline.key = draft.add(plan::Kind::pipeline, "", plan::encode_record(&create_info));
        draft.pipelines.push_back(pipeline);
    };
    using Compute = std::function<void(VkComputePipelineCreateInfo&)>;
    using Graphics = std::function<void(VkGraphicsPipelineCreateInfo&)>;
    forge("constant", 0,
          Compute([](auto& p) { const_cast<uint32_t&>(p.stage.pSpecializationInfo->pMapEntries->offset) = 1; }));
    forge("no shader", 0, Compute([](auto& p) { p.stage.module = VK_NULL_HANDLE; }));
    forge("no layout", 0, Compute([](auto& p) { p.layout = VK_NULL_HANDLE; }));
    forge("cut shader", 0, Compute([&](auto& p) {
              const std::string code = draft.objects.at(plan::bits_of(p.stage.module)).record;
              p.stage.module = plan::handle_from<VkShaderModule>(draft.add(plan::Kind::shader, "", code.substr(0, 24)));
          }));
    forge("subpass", 1, Graphics([](auto& p) { p.subpass = 2; }));
    forge("attachment", 1, Graphics([&](auto& p) {
              auto& pass =
                  *static_cast<VkRenderPassCreateInfo*>(draft.decode(plan::bits_of(p.renderPass), arena).create_info);
              const VkAttachmentReference beyond{};
              const_cast<VkSubpassDescription*>(pass.pSubpasses)->pDepthStencilAttachment = &beyond;
              p.renderPass =
                  plan::handle_from<VkRenderPass>(draft.add(plan::Kind::render_pass, "", plan::encode_record(&pass)));
          }));
    forge("wrong kind", 0,
          Compute([](auto& p) { p.layout = plan::handle_from<VkPipelineLayout>(plan::bits_of(p.stage.module)); }));
    spill(shipped + "/game.vkplan", draft.serialize());

    const Cache cache = open_with_plan(info());
    for (const char* name : {"constant", "no shader", "no layout", "cut shader", "subpass", "attachment"}) {
        EXPECT_EQ(NamedPipeline(cache, name).result(), VKBAKE_INVALID_PIPELINE) << name;
    }
    EXPECT_EQ(NamedPipeline(cache, "wrong kind").result(), VKBAKE_PAYLOAD_DAMAGED);
    EXPECT_THAT(take_created(), IsEmpty());
    EXPECT_EQ(warm_up(cache).failed, 7);
}

// Here, because only the sanitizers would see a bad read.
TEST(Records, EveryCutOfEachIsRefused) {
    const std::string bytes = slurp(VKBAKE_SOURCE_DIR "/tests/frozen/version1.vkplan");
    plan::Plan frozen;
    ASSERT_TRUE(frozen.open(bytes).ok());
    for (uint32_t index = 0; index < frozen.object_count(); ++index) {
        const plan::Object object = frozen.object(index);
        for (size_t size = 0; size < object.record.size() && object.kind != plan::Kind::shader; ++size) {
            plan::Arena arena;
            plan::Decoded decoded;
            EXPECT_FALSE(
                plan::decode_record(object.kind, std::string(object.record.substr(0, size)), arena, decoded).ok());
        }
    }
}

}  // namespace
}  // namespace vkbake::tests
