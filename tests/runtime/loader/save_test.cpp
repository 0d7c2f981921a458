#include <sys/resource.h>

#include <random>
#include <thread>

#include "tests/runtime/loader/fixture.hpp"

namespace {

int calls_until_kill = 0;

// Before and after each call that changes a file, so that a test can be killed at every step of a save in turn.
template <class Call>
auto between_chances_to_die(Call call) {
    const auto take_chance = [] {
        if (calls_until_kill == 1) raise(SIGKILL);
        if (calls_until_kill > 0) --calls_until_kill;
    };
    take_chance();
    const auto result = call();
    take_chance();
    return result;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the linker's --wrap names them.
extern "C" {
ssize_t __real_write(int file, const void* bytes, size_t size);
int __real_rename(const char* from, const char* to);

ssize_t __wrap_write(int file, const void* bytes, size_t size) {
    return between_chances_to_die([&] { return __real_write(file, bytes, size); });
}
int __wrap_rename(const char* from, const char* to) {
    return between_chances_to_die([&] { return __real_rename(from, to); });
}
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

namespace vkbake::tests {
namespace {

using Save = LoaderTest;

// Counts, and fails the allocation with the chosen number. The driver gets it too.
struct CountingAllocator {
    std::map<void*, size_t> live;
    size_t count = 0;
    size_t largest = 0;
    size_t fail_at = SIZE_MAX;
    VkAllocationCallbacks callbacks{
        .pUserData = this,
        .pfnAllocation = [](void* data, size_t size, size_t alignment, VkSystemAllocationScope /*scope*/) -> void* {
            auto& self = *static_cast<CountingAllocator*>(data);
            self.largest = std::max(self.largest, size);
            void* memory = nullptr;
            if (self.count++ == self.fail_at || posix_memalign(&memory, std::max(alignment, sizeof(void*)), size) != 0)
                return nullptr;
            self.live[memory] = size;
            return memory;
        },
        .pfnReallocation = [](void*, void*, size_t, size_t, VkSystemAllocationScope) -> void* { return nullptr; },
        .pfnFree =
            [](void* data, void* memory) {
                static_cast<CountingAllocator*>(data)->live.erase(memory);
                std::free(memory);
            },
    };
};

TEST_F(Save, CreatesItsFolderAndTheNextStartHits) {
    saves = scratch / "játékos/保存";
    EXPECT_EQ(play(101, 104), VKBAKE_SUCCESS);
    const Cache cache(info());
    EXPECT_EQ(cache.report().pSavedFile, saved_file());
    EXPECT_EQ(hits(cache, 101, 104), 4);
    EXPECT_THAT(files_in(saves), SizeIs(1));
}

TEST_F(Save, WritesNothingWhenNothingChanged) {
    game->ship(shipped, 101, 103);
    EXPECT_EQ(play(101, 103), VKBAKE_UNCHANGED);
    EXPECT_THAT(files_in(saves), IsEmpty());

    Cache cache(info());
    hits(cache, 104, 104);
    EXPECT_EQ(cache.save(), VKBAKE_SUCCESS);
    EXPECT_EQ(cache.close(), VKBAKE_UNCHANGED);
    EXPECT_EQ(play(101, 104), VKBAKE_UNCHANGED);
}

TEST_F(Save, PaddingIsNoChange) {
    game->ship(shipped, 101, 103);
    for (const auto& [at_open, later] : {std::pair("overstate-size=12", ""), {"", "overstate-size=12"}}) {
        inject(at_open);
        Cache cache(info());
        inject(later);
        EXPECT_EQ(cache.close(), VKBAKE_UNCHANGED);
    }
}

TEST_F(Save, AtCloseCanBeTurnedOff) {
    VkbakeOpenInfo options = info();
    options.flags = VKBAKE_OPEN_NO_SAVE_AT_CLOSE_BIT;
    play(101, 102, options);
    EXPECT_THAT(files_in(saves), IsEmpty());
}

TEST_F(Save, IsJoinedWithAnUpdatedShippedCache) {
    game->ship(shipped, 101, 102);
    play(201, 202);
    const size_t loads_before = occurrences(driver_log(), "with-data");
    EXPECT_EQ(hits(Cache(info()), 101, 102), 2);
    EXPECT_EQ(occurrences(driver_log(), "with-data") - loads_before, 1) << "the save holds the shipped entries";

    game->ship(shipped, 301, 302);
    const Cache cache(info());
    EXPECT_EQ(hits(cache, 201, 202) + hits(cache, 301, 302), 4);
}

TEST_F(Save, ADamagedSaveLeavesTheShippedCache) {
    game->ship(shipped, 101, 102);
    play(201, 202);
    std::string bytes = slurp(saved_file());
    ++bytes.back();
    spill(saved_file(), bytes);
    const Cache cache(info());
    EXPECT_THAT(reasons(cache), ElementsAre("payload-damaged"));
    EXPECT_EQ(hits(cache, 101, 102), 2);
}

TEST_F(Save, CompressesOnRequest) {
    VkbakeOpenInfo options = info();
    options.flags = VKBAKE_OPEN_COMPRESS_BIT;
    play(101, 120, options);
    EXPECT_LT(fs::file_size(saved_file()), game->blob(101, 120).size() / 2);
    EXPECT_EQ(hits(Cache(info()), 101, 120), 20);
}

TEST_F(Save, L3_KeepsOnlyWhatTheDriverReallyWrote) {
    const size_t true_size = game->blob(101, 103).size();
    inject("overstate-size=4096");
    EXPECT_EQ(play(101, 103), VKBAKE_SUCCESS);
    EXPECT_EQ(fs::file_size(saved_file()), loader::envelope_header_size + true_size);
    EXPECT_EQ(hits(Cache(info()), 101, 103), 3);
}

TEST_F(Save, L4_IncompleteDataNeverReplacesTheOldFile) {
    play(101, 102);
    const std::string old = slurp(saved_file());
    inject("incomplete");
    EXPECT_EQ(play(103, 104), VKBAKE_DRIVER_INCOMPLETE);
    EXPECT_EQ(occurrences(driver_log(), "incomplete"), 1) << "no retry, as the cache did not grow";
    EXPECT_EQ(slurp(saved_file()), old);
}

TEST_F(Save, L4_RetriesWhenTheCacheGrew) {
    Cache cache(info());
    hits(cache, 101, 103);
    inject("grow-after-query");
    EXPECT_EQ(cache.close(), VKBAKE_SUCCESS);
    EXPECT_EQ(hits(Cache(info()), 101, 103), 3);
}

TEST_F(Save, L10_PrunesReplacedDriversAndKeepsOtherGpus) {
    play(101, 101);
    const fs::path old_driver = saved_file();
    inject("device-id=1");
    play(101, 101);
    ASSERT_THAT(files_in(saves), SizeIs(2));

    inject("driver-version=1,uuid=1");
    VkbakeOpenInfo keeping = info();
    keeping.flags = VKBAKE_OPEN_KEEP_OLD_SAVES_BIT;
    play(101, 101, keeping);
    EXPECT_THAT(files_in(saves), SizeIs(3));
    play(102, 102);
    EXPECT_THAT(files_in(saves), SizeIs(2));
    EXPECT_FALSE(fs::exists(old_driver));

    inject("device-id=1");
    EXPECT_EQ(hits(Cache(info()), 101, 101), 1);
}

TEST_F(Save, L12_ShippedFilesAreNeverWrittenEvenInTheSameFolder) {
    const std::string file = game->ship(shipped, 101, 102);
    const std::string before = slurp(file);
    saves = shipped;
    VkbakeOpenInfo options = info();
    options.pName = "game";
    EXPECT_EQ(play(103, 104, options), VKBAKE_SUCCESS);
    EXPECT_EQ(slurp(file), before);
}

TEST_F(Save, L12_KeepsWhatAnotherProcessSavedMeanwhile) {
    Cache slow(info());
    play(101, 102);
    for (const uint32_t number : {201U, 202U}) {
        hits(slow, number, number);
        EXPECT_EQ(slow.save(), VKBAKE_SUCCESS);
    }
    const Cache next(info());
    EXPECT_EQ(hits(next, 101, 102) + hits(next, 201, 202), 4);
}

TEST_F(Save, L12_ProcessesThatSaveTogetherAllKeepTheirEntries) {
    play(101, 101);
    // Each reads the old file again, and is held there until all have something to save.
    fs::remove(scratch / "log");
    std::vector<std::unique_ptr<Fork>> others;
    for (uint32_t number = 102; number <= 104; ++number) {
        others.push_back(std::make_unique<Fork>([&] {
            VkbakeOpenInfo options = info();
            options.threadCacheCount = 1;
            Cache cache(options);
            hits(cache, number, number);
            inject("hold-load");
            spill(scratch / ("ready/" + std::to_string(number)), "");
            return cache.close() == VKBAKE_SUCCESS;
        }));
    }
    ASSERT_TRUE(eventually(
        [&] { return files_in(scratch / "ready").size() == 3 && occurrences(driver_log(), "with-data") > 3; }));
    let_go();
    for (const auto& other : others) EXPECT_EQ(other->wait(), 0);
    EXPECT_EQ(hits(Cache(info()), 101, 104), 4);
}

TEST_F(Save, L12_AFileThatCannotBeReadJustNowIsKeptAndWhatKilledSavesLeftIsNot) {
    play(101, 102);
    const fs::path save = files_in(saves, ".vksave").at(0);
    spill(save.string() + ".1.vktmp", "left by a kill");
    fs::rename(save, scratch / "good");
    fs::create_symlink(save, save);
    EXPECT_EQ(play(103, 103), VKBAKE_IO_FAILED);
    EXPECT_TRUE(fs::is_symlink(save));
    EXPECT_FALSE(fs::exists(save.string() + ".1.vktmp"));
}

TEST_F(Save, L12_EightProcessesAtOnceAlwaysLeaveAWholeFile) {
    play(101, 102);
    std::vector<Fork> players;
    for (uint32_t player = 1; player <= 8; ++player) {
        players.emplace_back([&] {
            for (uint32_t round = 0; round < 20; ++round) {
                Cache cache(info());
                if (!reasons(cache).empty() || hits(cache, 101, 102) != 2) return false;
                game->create(cache.handle(), 1000 * player + round);
                if (cache.close() != VKBAKE_SUCCESS) return false;
            }
            return true;
        });
    }
    for (Fork& player : players) EXPECT_EQ(player.wait(), 0);
    EXPECT_THAT(files_in(saves), SizeIs(1));
}

TEST_F(Save, L12_TwoHundredKillsEachLeaveAWholeFile) {
    play(101, 102);
    const fs::path file = saved_file();
    const std::string start = slurp(file);
    int kills_inside_a_write = 0;
    bool was_killed = true;
    for (int call = 1; was_killed; ++call) {
        ASSERT_LT(call, 1000);
        spill(file, start);
        const size_t leftovers = files_in(saves, ".vktmp").size();
        Fork player([&] {
            const Cache cache(info());
            game->create(cache.handle(), 1000);
            calls_until_kill = call;
            return cache.save() == VKBAKE_SUCCESS;
        });
        was_killed = player.wait() != 0;
        kills_inside_a_write += files_in(saves, ".vktmp").size() > leftovers ? 1 : 0;
        const Cache next(info());
        ASSERT_THAT(reasons(next), IsEmpty());
        ASSERT_EQ(hits(next, 101, 102), 2);
    }
    EXPECT_GT(kills_inside_a_write, 0);
    play(103, 103);
    for (const fs::path& leftover : files_in(saves, ".vktmp")) EXPECT_EQ(fs::file_size(leftover), 0);
}

TEST_F(Save, L13_TheCapHoldsForSavingAndLoading) {
    play(101, 102);
    const std::string old = slurp(saved_file());
    VkbakeOpenInfo capped = info();
    capped.maxCacheSize = old.size();
    EXPECT_EQ(play(103, 110, capped), VKBAKE_TOO_LARGE);
    EXPECT_EQ(slurp(saved_file()), old);
    capped.maxCacheSize = 100;
    EXPECT_THAT(reasons(Cache(capped)), ElementsAre("too-large"));
}

TEST_F(Save, L13_ANewApplicationVersionStartsAfresh) {
    play(101, 110);
    VkbakeOpenInfo updated = info();
    updated.applicationVersion = 2;
    EXPECT_THAT(reasons(Cache(updated)), ElementsAre("other-application-version"));
    play(201, 201, updated);
    const Cache cache(updated);
    EXPECT_EQ(hits(cache, 101, 110), 0);
    EXPECT_EQ(hits(cache, 201, 201), 1);
}

TEST_F(Save, AHeaderThatClaimsAnExabyteAllocatesLittle) {
    CountingAllocator allocator;
    const std::pair<loader::Compression, uint64_t> claims[] = {{loader::Compression::none, 1ULL << 60},
                                                               {loader::Compression::zstd, 1ULL << 60},
                                                               {loader::Compression::zstd, 1ULL << 29}};
    std::vector<std::string> found;
    for (const auto& [compression, size] : claims) {
        loader::Envelope envelope = game->envelope();
        envelope.compression = compression;
        envelope.raw_size = size;
        envelope.stored_size = compression == loader::Compression::none ? size : 64;
        spill(shipped + "/a.vkcache", std::string(text_of(loader::encode_header(envelope))) + std::string(64, 'x'));
        VkbakeOpenInfo options = info();
        options.pAllocator = &allocator.callbacks;
        found.push_back(reasons(Cache(options)).at(0));
    }
    EXPECT_THAT(found, ElementsAre("truncated", "too-large", "payload-damaged"));
    EXPECT_LT(allocator.largest, 64 << 10);
}

TEST_F(Save, AFullDiskKeepsTheOldFile) {
    play(101, 102);
    const std::string old = slurp(saved_file());
    unsetenv("VKBAKE_FAULT_LOG");
    const auto play_on_a_full_disk = [&] {
        signal(SIGXFSZ, SIG_IGN);
        const rlimit limit{old.size(), old.size()};
        return setrlimit(RLIMIT_FSIZE, &limit) == 0 && play(103, 110) == VKBAKE_DISK_FULL;
    };
    EXPECT_EQ(Fork(play_on_a_full_disk).wait(), 0);
    EXPECT_THAT(files_in(saves), SizeIs(1));
    EXPECT_EQ(slurp(saved_file()), old);
}

TEST_F(Save, AReadOnlyFolderStillLoads) {
    play(101, 102);
    const std::string old = slurp(saved_file());
    fs::permissions(scratch.root(), fs::perms(0755));
    fs::permissions(saves, fs::perms(0555));
    const auto play_as_nobody = [&] {
        if (geteuid() == 0 && seteuid(65534) != 0) return false;
        Cache cache(info());
        return hits(cache, 101, 104) == 2 && cache.close() == VKBAKE_ACCESS_DENIED;
    };
    EXPECT_EQ(Fork(play_as_nobody).wait(), 0);
    fs::permissions(saves, fs::perms(0755));
    EXPECT_EQ(slurp(saved_file()), old);
}

TEST_F(Save, AnyOneAllocationMayFail) {
    game->ship(shipped, 101, 102);
    play(201, 202);
    const std::string start = slurp(saved_file());
    std::set<std::string> outcomes;
    for (size_t fail_at = 0, count = 0; fail_at <= count; ++fail_at) {
        spill(saved_file(), start);
        CountingAllocator allocator{.fail_at = fail_at};
        VkbakeOpenInfo options = info();
        options.pAllocator = &allocator.callbacks;
        options.threadCacheCount = 2;
        Cache cache(options);
        outcomes.insert(vkbakeResultName(cache.open_result()));
        // The driver's own use of the allocator is not under test.
        const size_t planned = std::exchange(allocator.fail_at, SIZE_MAX);
        const size_t before = allocator.count;
        game->create(cache.handle(), 301);
        allocator.count = before;
        allocator.fail_at = planned;
        outcomes.insert(vkbakeResultName(cache.close()));
        count = allocator.count;

        EXPECT_THAT(allocator.live, IsEmpty()) << fail_at;
        const Cache next(info());
        EXPECT_EQ(hits(next, 101, 102) + hits(next, 201, 202), 4) << fail_at;
    }
    EXPECT_THAT(outcomes, testing::IsSupersetOf({"out-of-memory", "success"}));
}

}  // namespace
}  // namespace vkbake::tests
