// A served program's own caches, on a driver that exists only on paper.
#include "runtime/serve/program_caches.hpp"

#include <gtest/gtest.h>

#include <list>

#include "tests/support/paper_driver.hpp"

namespace vkbake::tests {
namespace {

using paper::Entries;

class ProgramCaches : public testing::Test {
protected:
    ProgramCaches() { EXPECT_TRUE(session.shared.create(session.driver, bytes_of(paper::blob_of({1, 2}))).ok()); }

    VkPipelineCache load(const std::string& blob = "") {
        loader::DriverCache& own = owned.emplace_back();
        EXPECT_TRUE(own.create(session.driver, bytes_of(blob)).ok());
        caches.add(own.handle(), {.initialDataSize = blob.size(), .pInitialData = blob.data()});
        return own.handle();
    }

    // As the layer does it.
    void create(int pipeline, VkPipelineCache own) {
        (caches.is_served(own) ? ours() : paper::entries_of(own)).insert(pipeline);
        caches.note_creation(own);
    }

    void merge(VkPipelineCache from, VkPipelineCache into) {
        session.driver.merge(nullptr, into, 1, &from);
        caches.note_merge(into, {&from, 1});
    }

    Entries saved(
        VkPipelineCache own, const std::function<void()>& between_the_calls = [] {}) {
        size_t size = 0;
        EXPECT_EQ(caches.get_data(own, &size, nullptr), VK_SUCCESS);
        between_the_calls();
        std::string blob(size, '\0');
        EXPECT_EQ(caches.get_data(own, &size, blob.data()), VK_SUCCESS);
        return paper::entries_in(blob);
    }

    Entries& ours() const { return paper::entries_of(session.shared.handle()); }

    loader::Session session{{}, paper::driver()};
    serve::CacheGate gate;
    serve::ProgramCaches caches{session, gate};
    std::list<loader::DriverCache> owned;
};

TEST_F(ProgramCaches, WhatTheProgramLoadsIsTakenInAndWhatItSavesHasItsPipelines) {
    VkPipelineCache own = load(paper::blob_of({10}));
    EXPECT_EQ(ours(), (Entries{1, 2, 10}));
    EXPECT_EQ(saved(own), Entries{10}) << "nothing was created with it yet";
    create(11, own);
    EXPECT_EQ(saved(own), (Entries{1, 2, 10, 11}));
}

TEST_F(ProgramCaches, TheDataIsThatOfTheSizeThatWasGiven) {
    VkPipelineCache own = load();
    create(11, own);
    EXPECT_EQ(saved(own, [&] { create(12, own); }), (Entries{1, 2, 11}));
    EXPECT_EQ(saved(own), (Entries{1, 2, 11, 12}));
}

TEST_F(ProgramCaches, ACacheThatMayNotBeMergedStaysThePrograms) {
    VkPipelineCache data_graphs = load(paper::blob_of({10}, 2));
    caches.stop_merging();
    VkPipelineCache too_late = load(paper::blob_of({20}));
    create(11, data_graphs);
    create(21, too_late);
    EXPECT_EQ(ours(), (Entries{1, 2}));
    EXPECT_EQ(saved(data_graphs), (Entries{10, 11}));
    EXPECT_EQ(saved(too_late), (Entries{20, 21}));
    EXPECT_TRUE(caches.is_served(load())) << "an empty one needs no merge";
}

TEST_F(ProgramCaches, AMergeGetsWhatOursHoldsForItsSource) {
    VkPipelineCache source = load();
    VkPipelineCache destination = load();
    create(11, source);
    merge(source, destination);
    EXPECT_TRUE(caches.is_served(destination));
    EXPECT_EQ(saved(destination), (Entries{1, 2, 11}));

    merge(load(paper::blob_of({30}, 2)), destination);
    EXPECT_FALSE(caches.is_served(destination)) << "ours lacks what that source loaded";
    EXPECT_EQ(saved(destination), (Entries{1, 2, 11, 30}));
}

TEST_F(ProgramCaches, AProgramWithACacheForEachPipelineStopsBeingMerged) {
    int served = 0;
    for (int pipeline = 100; pipeline < 200; ++pipeline) served += caches.is_served(load(paper::blob_of({pipeline})));
    EXPECT_GT(served, 0);
    EXPECT_LT(served, 50);
    EXPECT_TRUE(caches.is_served(load(paper::blob_of({100})))) << "ours has that blob already";
}

TEST_F(ProgramCaches, AHandleThatIsUsedAgainStartsAfresh) {
    VkPipelineCache own = load();
    create(11, own);
    caches.remove(own);
    caches.add(own, {});
    EXPECT_EQ(saved(own), Entries{});
}

}  // namespace
}  // namespace vkbake::tests
