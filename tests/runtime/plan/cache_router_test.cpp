// Which cache each pipeline is given, and what is saved of it, on a driver that exists only on paper.
#include <gmock/gmock.h>

#include <latch>
#include <thread>

#include "tests/support/paper_game.hpp"

namespace vkbake::tests {
namespace {

using paper::Entries;
using paper::Habits;
using paper::Launch;
using paper::saved_in;
using testing::ElementsAre;
using testing::IsEmpty;
using testing::SizeIs;
using enum Habits::Feedback;

class Routing : public testing::Test {
protected:
    // The blobs that the driver is given from now on.
    static loader::Driver watched_driver() {
        loader::Driver driver = paper::driver();
        driver.create = [](VkDevice device, const VkPipelineCacheCreateInfo* info,
                           const VkAllocationCallbacks* allocator, VkPipelineCache* cache) {
            const VkResult result = paper::driver().create(device, info, allocator, cache);
            if (!paper::entries_of(*cache).empty()) on_load(paper::entries_of(*cache));
            return result;
        };
        return driver;
    }
    static inline std::function<void(const Entries&)> on_load;

    Scratch scratch;
    const std::string saves = scratch / "saves";
    const paper::Shipped in_pieces{.pieces = {{10, 11, 20}, {30, 40}, {1010, 1020}, {1110}, {1120}}};
    const paper::Shipped whole{.whole = {10, 11, 20, 30, 40}};
};

TEST_F(Routing, APieceIsLoadedOnceAndOnlyWhenItIsAskedFor) {
    std::vector<Entries> loaded;
    on_load = [&](const Entries& entries) { loaded.push_back(entries); };
    Launch launch(saves, in_pieces, {}, watched_driver());
    EXPECT_THAT(loaded, IsEmpty());
    EXPECT_EQ(launch.create_all({10, 11, 20}) + launch.create_all({10}), 0);
    EXPECT_EQ(launch.create_all({50}), 1);
    EXPECT_THAT(loaded, ElementsAre(Entries{10, 11, 20}));
}

TEST_F(Routing, OtherConstantsFallBackOnTheOnePieceWithThoseShaders) {
    for (const bool can_refuse : {false, true}) {
        // A driver that ignores the constants has the entry that the unlisted key needs.
        Launch launch(saves, {.pieces = {{1010}, {1110}, {1120}}, .unlisted = {1090, 1190}}, {can_refuse});
        EXPECT_EQ(launch.create_all({1090}), 0);
        EXPECT_EQ(launch.create_all({1190}), 1) << "a miss must not load every piece of a shader with many variants";
    }
}

TEST_F(Routing, OnlyWhatWasCompiledIsSavedWhateverTheDriverReports) {
    for (const paper::Shipped& shipped : {in_pieces, whole}) {
        for (const Habits habits :
             {Habits{true, honest}, Habits{true, never_hit}, Habits{true, always_hit}, Habits{true, none},
              Habits{false, honest}, Habits{false, never_hit}, Habits{false, none}}) {
            if (!habits.can_refuse && habits.feedback != honest && !shipped.whole.empty()) continue;
            SCOPED_TRACE(testing::Message()
                         << shipped.whole.size() << " " << habits.can_refuse << int(habits.feedback));
            fs::remove_all(saves);
            {
                Launch first(saves, shipped, habits);
                EXPECT_EQ(first.create_all({10, 11, 30}), 0);
                EXPECT_EQ(first.save(), VKBAKE_UNCHANGED);
                const int compiles = first.create_all({12, 50, 51});
                EXPECT_EQ(compiles, habits.can_refuse ? 3 : shipped.whole.empty() ? 4 : 6);
                EXPECT_EQ(first.create_all({12, 50, 51}), 0);
                EXPECT_EQ(first.save(), VKBAKE_SUCCESS);
            }
            EXPECT_THAT(saved_in(saves), ElementsAre(12, 50, 51));
            Launch second(saves, shipped, habits);
            EXPECT_EQ(second.create_all({12, 20, 30, 50, 51}), 0);
            EXPECT_EQ(second.save(), VKBAKE_UNCHANGED);
        }
    }
}

TEST_F(Routing, ADriverThatShowsNoMissInAWholeCacheSavesItWhole) {
    for (const Habits::Feedback feedback : {never_hit, always_hit, none}) {
        fs::remove_all(saves);
        Launch launch(saves, whole, {.can_refuse = false, .feedback = feedback});
        EXPECT_LE(launch.create_all({10, 11, 20, 30}), 1) << "one control shows that it is mute";
        launch.create_all({50});
        EXPECT_EQ(launch.save(), VKBAKE_SUCCESS);
        EXPECT_THAT(saved_in(saves), ElementsAre(10, 11, 20, 30, 40, 50));
    }
}

TEST_F(Routing, WhatComesFromTheDriversOwnCacheIsSavedAndThenReportedAsAHit) {
    for (const paper::Shipped& shipped : {in_pieces, whole}) {
        fs::remove_all(saves);
        Entries disk{10, 11, 12, 50};
        {
            Launch first(saves, shipped, {.own_cache = &disk});
            EXPECT_EQ(first.create_all({10, 12, 50}), 0);
            first.save();
        }
        EXPECT_THAT(saved_in(saves), ElementsAre(12, 50));
        Launch second(saves, shipped, {.own_cache = &disk});
        for (const int pipeline : {10, 12, 50}) EXPECT_EQ(second.create(pipeline).hit, plan::pipeline_feedback);
        EXPECT_EQ(second.save(), VKBAKE_UNCHANGED);
    }
}

TEST_F(Routing, AProgramThatAsksNotToCompileIsRefused) {
    Launch launch(saves, in_pieces);
    EXPECT_TRUE(launch.create(10, VK_NULL_HANDLE, false).succeeded());
    for (const int pipeline : {12, 50})
        EXPECT_EQ(launch.create(pipeline, VK_NULL_HANDLE, false).result, VK_PIPELINE_COMPILE_REQUIRED);
    EXPECT_EQ(launch.compiles, 0);
    EXPECT_EQ(launch.save(), VKBAKE_UNCHANGED);
}

TEST_F(Routing, TheProgramsCacheIsTriedAndGetsOnlyWhatWasCompiledForIt) {
    Launch launch(saves, whole);
    VkPipelineCache own = launch.new_cache({60});
    VkPipelineCache other = launch.new_cache();
    for (const int pipeline : {10, 50, 60}) launch.create(pipeline, own);
    launch.create(70, other);
    EXPECT_EQ(launch.compiles, 2);

    plan::ProgramCaches& caches = launch.router.program_caches();
    caches.settle(own);
    EXPECT_EQ(paper::entries_of(own), (Entries{50, 60}));
    caches.forget(other);
    caches.settle(other);
    EXPECT_THAT(paper::entries_of(other), IsEmpty()) << "the handle may be a new cache's by now";
}

TEST_F(Routing, TheOneCacheGetsEverythingAndItsSaveReplacesThePieces) {
    {
        Launch first(saves, in_pieces);
        first.create_all({50});
        first.save();
    }
    Launch second(saves, in_pieces);
    second.create_all({60});
    second.router.use_one_cache();
    const Entries all{10, 11, 20, 30, 40, 50, 60, 1010, 1020, 1110, 1120};
    EXPECT_EQ(paper::entries_of(second.session.shared.handle()), all);
    EXPECT_EQ(second.save(), VKBAKE_SUCCESS);
    EXPECT_THAT(files_in(saves), SizeIs(1));
    EXPECT_THAT(saved_in(saves), testing::ElementsAreArray(all));
}

TEST_F(Routing, ADriverWithOneBlobForTheProcessDoesNotSaveItOnceForEachPipeline) {
    Launch launch(saves, {}, {.repeats_all = true});
    for (int pipeline = 0; pipeline < 1000; pipeline += 10) launch.create(pipeline);
    launch.save();
    EXPECT_THAT(saved_in(saves), SizeIs(100));
}

TEST_F(Routing, PipelinesThatMerelyGetLargerAreNotTakenForThat) {
    Launch launch(saves, in_pieces, {.grows = true});
    for (int pipeline = 100; pipeline < 400; pipeline += 10) launch.create(pipeline);
    launch.save();
    EXPECT_FALSE(saved_in(saves).contains(10));
}

TEST_F(Routing, WithoutRefusalACacheThatTheProgramHasLoadedGetsWhatNoPieceLists) {
    Launch launch(saves, in_pieces, {.can_refuse = false});
    VkPipelineCache loaded = launch.new_cache({60});
    for (const int pipeline : {10, 60}) launch.create(pipeline, loaded);
    EXPECT_EQ(launch.compiles, 0);
    launch.create(70, launch.new_cache());
    launch.save();
    EXPECT_THAT(saved_in(saves), ElementsAre(70));
}

TEST_F(Routing, AHitDoesNotWaitForAnotherThreadsPiece) {
    std::latch is_loading(1);
    std::latch may_go_on(1);
    on_load = [&](const Entries& entries) {
        if (!entries.contains(30)) return;
        is_loading.count_down();
        may_go_on.wait();
    };
    Launch launch(saves, in_pieces, {}, watched_driver());
    const std::jthread slow([&] { launch.create(30); });
    is_loading.wait();
    EXPECT_EQ(launch.create_all({10, 1010}), 0);
    EXPECT_EQ(launch.create_all({50}), 1);
    EXPECT_EQ(launch.save(), VKBAKE_SUCCESS);
    may_go_on.count_down();
}

TEST_F(Routing, DamageToAnyByteCostsAtMostOnePiece) {
    paper::Shipped shipped;
    Entries all;
    for (int first = 0; first < 960; first += 160) {
        Entries& piece = shipped.pieces.emplace_back();
        for (int pipeline = first; pipeline < first + 160; pipeline += 10) piece.insert(pipeline);
        all.merge(Entries(piece));
    }
    int most = 0;
    for (size_t at = loader::envelope_header_size; at < paper::file_of(shipped).size(); at += 7) {
        Launch launch("", shipped);
        launch.file[at] ^= 0x55;
        launch.router.open(1);
        most = std::max(most, launch.create_all(all));
    }
    EXPECT_EQ(most, 16);
}

}  // namespace
}  // namespace vkbake::tests
