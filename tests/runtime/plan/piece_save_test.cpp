// The files that saves of pieces leave, over many launches and releases of a game on the paper driver.
#include <gmock/gmock.h>

#include "tests/support/paper_game.hpp"

namespace vkbake::tests {
namespace {

using paper::Entries;
using paper::Launch;
using paper::saved_in;
using testing::ElementsAre;
using testing::IsEmpty;
using testing::SizeIs;

class PieceSaves : public testing::Test {
protected:
    // Gives how many it had to compile.
    int play(uint64_t release, const Entries& pipelines, const Entries& planned = {}) const {
        Launch launch(saves, {.release = release});
        const int compiles = launch.create_all(pipelines);
        launch.save(planned);
        return compiles;
    }

    static Entries numbered(int first, int count) {
        Entries entries;
        for (int i = 0; i < count; ++i) entries.insert(10 * (first + i));
        return entries;
    }

    Scratch scratch;
    const std::string saves = scratch / "saves";
};

TEST_F(PieceSaves, OneMissLeavesALargeFileAsItIs) {
    play(1, numbered(0, 3000));
    const fs::path large = files_in(saves).at(0);
    const std::string bytes = slurp(large);
    play(1, numbered(2990, 11));
    EXPECT_EQ(slurp(large), bytes);
    for (const fs::path& file : files_in(saves)) EXPECT_TRUE(file == large || fs::file_size(file) < 1000);
    EXPECT_THAT(saved_in(saves), SizeIs(3001));
}

TEST_F(PieceSaves, ManySavesLeaveFewFilesAndEachEntryOnce) {
    Launch launch(saves, {});
    for (int round = 0; round < 60; ++round) {
        launch.create_all(numbered(100 * round, 100));
        ASSERT_EQ(launch.save(), VKBAKE_SUCCESS);
    }
    EXPECT_THAT(files_in(saves), SizeIs(testing::Le(5)));
    EXPECT_THAT(saved_in(saves), testing::ElementsAreArray(numbered(0, 6000)));
}

TEST_F(PieceSaves, APieceThatGrowsReplacesWhatWasSavedOfIt) {
    Launch launch(saves, {});
    for (const int pipeline : {10, 11, 12}) {
        launch.create(pipeline);
        launch.save();
    }
    EXPECT_THAT(saved_in(saves), ElementsAre(10, 11, 12));
}

TEST_F(PieceSaves, ProcessesThatOverlapKeepEachOthersEntries) {
    play(1, {10});
    Launch one(saves, {});
    Launch other(saves, {});
    one.create_all({20, 30});
    other.create_all({21, 30});
    one.save();
    other.save();
    EXPECT_EQ(other.create_all({10}), 0) << "the file that it opened has been replaced";
    EXPECT_THAT(saved_in(saves), ElementsAre(10, 20, 21, 30));
}

TEST_F(PieceSaves, WhatThreeReleasesNeitherUsedNorPlannedIsDropped) {
    constexpr int always_used = 10;
    constexpr int only_planned = 20;
    constexpr int used_now_and_then = 30;
    play(1, {always_used, only_planned, used_now_and_then, 1010});
    for (int release = 2; release <= 12; ++release) {
        Entries used{always_used, 1000 + 10 * release};
        if (release % 3 == 1) used.insert(used_now_and_then);
        EXPECT_EQ(play(static_cast<uint64_t>(release), used, {only_planned}), 1) << release;
    }
    EXPECT_THAT(saved_in(saves), ElementsAre(10, 20, 30, 1100, 1110, 1120));
    EXPECT_THAT(files_in(saves), SizeIs(3));

    for (uint64_t release = 13; release <= 20; ++release) play(release, {});
    EXPECT_THAT(saved_in(saves), IsEmpty()) << "even launches that compile nothing let entries expire";
}

TEST_F(PieceSaves, AnOldVariantThatIsUsedBesideANewOneIsKept) {
    play(1, {10});
    play(2, {11});
    for (uint64_t release = 2; release <= 6; ++release) EXPECT_EQ(play(release, {10}), 0) << release;
}

TEST_F(PieceSaves, WhatALaterReleaseShipsIsDropped) {
    play(1, {10});
    for (uint64_t release = 2; release <= 4; ++release) {
        Launch launch(saves, {.pieces = {{10}}, .release = release});
        EXPECT_EQ(launch.create_all({10}), 0);
        launch.save();
    }
    EXPECT_THAT(saved_in(saves), IsEmpty());
}

TEST_F(PieceSaves, AtTheCapEarlierReleasesMakeWay) {
    play(1, numbered(0, 100));
    Launch launch(saves, {.release = 2}, {.max_size = fs::file_size(files_in(saves).at(0))});
    launch.create_all(numbered(99, 10));
    EXPECT_EQ(launch.save(), VKBAKE_SUCCESS);
    EXPECT_THAT(saved_in(saves), testing::ElementsAreArray(numbered(99, 10)));
}

TEST_F(PieceSaves, ASaveThatFailsIsMadeUpByTheNext) {
    spill(saves, "a file in the folder's place");
    Launch launch(saves, {});
    launch.create(10);
    EXPECT_NE(launch.save(), VKBAKE_SUCCESS);
    fs::remove(saves);
    EXPECT_EQ(launch.save(), VKBAKE_SUCCESS);
    EXPECT_THAT(saved_in(saves), ElementsAre(10));
}

TEST_F(PieceSaves, ADamagedFileCostsTimeAndThenGoes) {
    for (const size_t offset : {size_t{30}, SIZE_MAX}) {
        fs::remove_all(saves);
        play(1, {10, 20});
        const fs::path file = files_in(saves).at(0);
        std::string bytes = slurp(file);
        bytes[std::min(offset, bytes.size() - 1)] ^= 1;
        spill(file, bytes);
        EXPECT_EQ(play(1, {10, 20}), offset == 30 ? 2 : 1);
        EXPECT_THAT(saved_in(saves), ElementsAre(10, 20));
    }
}

}  // namespace
}  // namespace vkbake::tests
