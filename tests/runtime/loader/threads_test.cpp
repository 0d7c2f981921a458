#include <atomic>
#include <thread>

#include "tests/runtime/loader/fixture.hpp"

namespace vkbake::tests {
namespace {

class Threads : public LoaderTest {
protected:
    // Four threads create 40 pipelines each while two others save as fast as they can.
    void play_while_saving(uint32_t thread_caches) {
        VkbakeOpenInfo options = info();
        options.pfnLog = nullptr;
        options.threadCacheCount = thread_caches;
        Cache cache(options);
        std::atomic<int> working = 4;
        std::vector<std::jthread> threads;
        for (uint32_t thread = 0; thread < 4; ++thread) {
            threads.emplace_back([&, thread] {
                for (uint32_t i = 0; i < 40; ++i)
                    cache.count(game->create(ThreadCache(cache).handle(), 1000 + 40 * thread + i));
                --working;
            });
        }
        for (int saver = 0; saver < 2; ++saver) {
            threads.emplace_back([&] {
                while (working > 0) EXPECT_THAT(cache.save(), testing::AnyOf(VKBAKE_SUCCESS, VKBAKE_UNCHANGED));
            });
        }
        threads.clear();
        EXPECT_EQ(cache.statistics().misses, 160);
        EXPECT_EQ(game->hits(cache.handle(), 101, 102), 2) << "saving must not empty the live cache";
        cache.close();
    }
};

TEST_F(Threads, SavingIsSafeWhileThreadsShareOneCache) {
    game->ship(shipped, 101, 102);
    play_while_saving(0);
    EXPECT_EQ(hits(Cache(info()), 1000, 1159), 160);
}

TEST_F(Threads, SavingJoinsExternallySynchronizedCaches) {
    game.emplace(GameSetup{.cache_control = true});
    game->ship(shipped, 101, 102);
    play_while_saving(3);
    EXPECT_EQ(occurrences(driver_log(), "flags=1"), 3);
    EXPECT_EQ(hits(Cache(info()), 1000, 1159), 160);
}

TEST_F(Threads, L14_PrivateCachesAreOptInAndSeeded) {
    game->ship(shipped, 101, 102);
    {
        const Cache plain(info());
        EXPECT_EQ(ThreadCache(plain).handle(), plain.handle());
        EXPECT_EQ(occurrences(driver_log(), "with-data"), 1);
    }
    VkbakeOpenInfo options = info();
    options.threadCacheCount = 2;
    const Cache cache(options);
    const ThreadCache first(cache);
    const ThreadCache second(cache);
    EXPECT_THAT(std::set({cache.handle(), first.handle(), second.handle()}), SizeIs(3));
    EXPECT_EQ(ThreadCache(cache).handle(), cache.handle());
    EXPECT_EQ(game->hits(second.handle(), 101, 102), 2);
    EXPECT_EQ(occurrences(driver_log(), "flags=1"), 0) << "the device has no cache control";
}

TEST_F(Threads, ASaveDoesNotWaitForEverForABorrowedCache) {
    VkbakeOpenInfo options = info();
    options.threadCacheCount = 1;
    Cache cache(options);
    {
        const ThreadCache borrowed(cache);
        game->create(borrowed.handle(), 101);
        EXPECT_EQ(cache.save(), VKBAKE_BUSY);
    }
    EXPECT_EQ(cache.close(), VKBAKE_SUCCESS);
}

}  // namespace
}  // namespace vkbake::tests
