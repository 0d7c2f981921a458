#include <random>
#include <thread>

#include "runtime/loader/bundle.hpp"
#include "tests/runtime/loader/fixture.hpp"

namespace vkbake::tests {
namespace {

using Open = LoaderTest;

TEST_F(Open, PicksTheFileForThisDevice) {
    const std::string file = game->ship(shipped, 101, 105);
    const Cache cache(info());
    EXPECT_EQ(cache.open_result(), VKBAKE_SUCCESS);
    EXPECT_EQ(cache.report().pShippedFile, file);
    EXPECT_EQ(hits(cache, 101, 106), 5);
    EXPECT_EQ(warnings, "");
}

TEST_F(Open, TrustsTheHeaderAndNotTheName) {
    const std::string ours = game->ship(shipped, 101, 102);
    fs::rename(ours, shipped + "/RENAMED.VKCACHE");
    inject("device-id=1");
    fs::rename(game->ship(shipped, 101, 102), ours);
    inject("");

    const Cache cache(info());
    EXPECT_THAT(cache.report().pShippedFile, HasSubstr("RENAMED"));
    EXPECT_THAT(reasons(cache), ElementsAre("other-device"));
    EXPECT_STREQ(cache.rejection(0)->pMessage, "its deviceID is 0x73be, here 0x73bf");
    EXPECT_EQ(cache.rejection(1), nullptr);
}

TEST_F(Open, PrefersAWholeFileAndFiltersByName) {
    loader::Envelope partial = game->envelope("a");
    partial.flags = VKBAKE_FILE_PARTIAL_BIT;
    Game::ship(shipped, partial, game->blob(101, 101));
    const std::string whole = Game::ship(shipped, game->envelope("b"), game->blob(101, 102));
    EXPECT_EQ(Cache(info()).report().pShippedFile, whole);
    EXPECT_THAT(reasons(Cache(info())), ElementsAre("superseded"));

    VkbakeOpenInfo named = info();
    named.pName = "a";
    const Cache cache(named);
    EXPECT_EQ(cache.report().shippedFlags, VKBAKE_FILE_PARTIAL_BIT);
    EXPECT_THAT(reasons(cache), ElementsAre("other-name"));
}

TEST_F(Open, AMissingFolderGivesAReasonAndAWorkingCache) {
    VkbakeOpenInfo options = info();
    options.pPath = shipped.c_str();
    const Cache cache(options);
    EXPECT_THAT(reasons(cache), ElementsAre("not-found"));
    EXPECT_EQ(hits(cache, 101, 101) + hits(cache, 101, 101), 1);
}

TEST_F(Open, WarnsOfAnotherSetUpWhichIndeedMisses) {
    game.emplace(GameSetup{.extension = VK_EXT_ROBUSTNESS_2_EXTENSION_NAME});
    game->ship(shipped, 101, 103);
    game.emplace(GameSetup{.robust = true});
    const Cache cache(info());
    EXPECT_EQ(cache.report().setupDifferences, VKBAKE_SETUP_ROBUSTNESS_BIT);
    EXPECT_THAT(warnings,
                testing::ContainsRegex("may hit nothing: .* other robustness features .*without robustBufferAccess"));
    EXPECT_EQ(hits(cache, 101, 103), 0);
}

TEST_F(Open, DoesNotWarnOfAnExtensionThatIsInNoKey) {
    game->ship(shipped, 101, 103);
    game.emplace(GameSetup{.extension = VK_KHR_PUSH_DESCRIPTOR_EXTENSION_NAME});
    const Cache cache(info());
    EXPECT_EQ(cache.report().setupDifferences, VKBAKE_SETUP_EXTENSIONS_BIT);
    EXPECT_EQ(warnings, "");
    EXPECT_EQ(hits(cache, 101, 103), 3);
}

TEST_F(Open, CacheControlIsNoDifference) {
    game->ship(shipped, 101, 103);
    game.emplace(GameSetup{.cache_control = true});
    const Cache cache(info());
    EXPECT_EQ(cache.report().setupDifferences, 0);
    EXPECT_EQ(hits(cache, 101, 103), 3);
}

TEST_F(Open, AVulkan10GameFindsItsFileWithoutADriverId) {
    game->ship(shipped, 101, 103);
    game.emplace(GameSetup{.api_version = VK_API_VERSION_1_0});
    ASSERT_EQ(game->identity().driver_id, 0);
    const Cache cache(info());
    EXPECT_EQ(cache.report().setupDifferences, VKBAKE_SETUP_APPLICATION_BIT);
    EXPECT_THAT(warnings, testing::AllOf(HasSubstr("other application info"), testing::Not(HasSubstr("hit nothing"))));
    EXPECT_EQ(hits(cache, 101, 103), 3);
}

TEST_F(Open, ReadsOnlyTheWinnersPayloadThroughCallbacks) {
    struct Asset {
        std::string bytes;
        size_t bytes_read = 0;
    };
    std::vector<Asset> assets;
    for (const char* fault : {"device-id=1", "", "uuid=1"}) {
        inject(fault);
        assets.push_back({slurp(game->ship(scratch / "assets", 101, 103))});
    }
    inject("");
    std::vector<VkbakeReader> readers;
    for (Asset& asset : assets) {
        const PFN_vkbakeRead read = [](void* data, uint64_t offset, void* destination, size_t size) -> VkBool32 {
            auto& from = *static_cast<Asset*>(data);
            from.bytes_read += size;
            return from.bytes.copy(static_cast<char*>(destination), size, offset) == size;
        };
        readers.push_back({nullptr, read, &asset, asset.bytes.size()});
    }
    VkbakeOpenInfo options = info();
    options.pReaders = readers.data();
    options.readerCount = 3;
    options.flags = VKBAKE_OPEN_NO_SAVE_AT_CLOSE_BIT;
    EXPECT_EQ(hits(Cache(options), 101, 103), 3);
    EXPECT_EQ(assets[0].bytes_read + assets[2].bytes_read,
              2 * (loader::envelope_magic.size() + loader::envelope_header_size));

    readers[1].pfnRead = [](void*, uint64_t, void*, size_t) -> VkBool32 { return VK_FALSE; };
    EXPECT_THAT(reasons(Cache(options)), ElementsAre("other-device", "io-failed", "other-uuid"));
}

TEST_F(Open, GivesTheFileNameForHostsThatCannotList) {
    const fs::path file = game->ship(shipped, 101, 101);
    VkbakeOpenInfo options = info();
    options.pName = "game";
    char name[256];
    ASSERT_EQ(vkbakeGetFileName(&options, name, sizeof name), VKBAKE_SUCCESS);
    EXPECT_EQ(name, file.filename());
    EXPECT_EQ(vkbakeGetFileName(&options, name, file.filename().string().size()), VKBAKE_INVALID_ARGUMENT);
}

TEST_F(Open, BadArgumentsLeaveAHandleThatStillWorks) {
    const std::function<void(VkbakeOpenInfo&)> mistakes[] = {
        [](VkbakeOpenInfo& i) { i.structSize = 0; },   [](VkbakeOpenInfo& i) { i.device = nullptr; },
        [](VkbakeOpenInfo& i) { i.readerCount = 1; },  [](VkbakeOpenInfo& i) { i.pName = "../escape"; },
        [](VkbakeOpenInfo& i) { i.memorySize = 100; }, [](VkbakeOpenInfo& i) { i.pfnGetInstanceProcAddr = nullptr; },
    };
    for (const auto& mistake : mistakes) {
        VkbakeOpenInfo options = info();
        mistake(options);
        const Cache cache(options);
        EXPECT_EQ(cache.open_result(), VKBAKE_INVALID_ARGUMENT);
        EXPECT_EQ(cache.report().rejectionCount, 0);
        EXPECT_EQ(ThreadCache(cache).handle(), VK_NULL_HANDLE);
        EXPECT_EQ(cache.save(), VKBAKE_UNCHANGED);
    }
}

TEST_F(Open, TakesALargerStructFromANewerHeader) {
    game->ship(shipped, 101, 101);
    struct {
        VkbakeOpenInfo known;
        uint64_t added = 1;
    } newer{info()};
    newer.known.structSize = sizeof newer;
    EXPECT_EQ(hits(Cache(newer.known), 101, 101), 1);
}

TEST_F(Open, CountsFeedback) {
    game->ship(shipped, 101, 102);
    const Cache cache(info());
    for (uint32_t number = 101; number <= 105; ++number) cache.count(game->create(cache.handle(), number));
    cache.count({});
    const VkbakeStatistics counts = cache.statistics();
    EXPECT_THAT(std::vector({counts.hits, counts.misses, counts.unknown}), ElementsAre(2, 3, 1));
    EXPECT_GT(counts.missNanoseconds, 0);
}

TEST_F(Open, L1_EachKindOfDamageHasItsReason) {
    const std::string file = game->ship(shipped, 101, 102);
    const std::string good = slurp(file);
    const std::pair<std::string, const char*> cases[] = {
        {"", "empty-file"},
        {std::string(good.size(), '\0'), "zero-filled"},
        {good.substr(0, good.size() - 1), "truncated"},
        {good + "x", "overlong"},
        {good.substr(0, good.size() - 200) + std::string(200, '\1'), "payload-damaged"},
        {good.substr(loader::envelope_header_size), "not-a-cache"},
    };
    inject("crash-on-load");
    for (const auto& [bytes, reason] : cases) {
        spill(file, bytes);
        const Cache cache(info());
        EXPECT_THAT(reasons(cache), ElementsAre(reason));
        EXPECT_NE(cache.handle(), VK_NULL_HANDLE);
    }
}

TEST_F(Open, L1_NoCutOrChangedFileReachesTheDriver) {
    for (const loader::Compression compression : {loader::Compression::none, loader::Compression::zstd}) {
        inject("");
        loader::Envelope envelope = game->envelope();
        envelope.compression = compression;
        const std::string blob = game->blob(101, 102);
        const std::string good = slurp(Game::ship(shipped, envelope, blob));
        unsetenv("VKBAKE_FAULT_LOG");
        const auto opens = [&](const std::string& bytes) {
            // Exactly as long as the bytes, so that ASan sees a read past them.
            const std::vector<char> exact(bytes.begin(), bytes.end());
            VkbakeOpenInfo options = game->open_info();
            options.pMemory = exact.empty() ? "" : exact.data();
            options.memorySize = exact.size();
            return Cache(options).report().rejectionCount == 0;
        };
        ASSERT_TRUE(opens(good));

        inject("crash-on-load");
        for (size_t length = 0; length < good.size(); ++length) ASSERT_FALSE(opens(good.substr(0, length))) << length;
        std::mt19937 random(2026);
        const size_t header = loader::envelope_header_size;
        // zstd has bits that do not change what it unpacks to, so only a raw payload is sampled.
        for (size_t i = 0; i < header + (compression == loader::Compression::none ? 2000 : 0); ++i) {
            const size_t at = i < header ? i : header + random() % (good.size() - header);
            std::string changed = good;
            changed[at] = static_cast<char>(changed[at] ^ static_cast<char>(1 + random() % 255));
            ASSERT_FALSE(opens(changed)) << at;
        }
        EXPECT_NE(Fork([&] { return opens(good); }).wait(), 0) << "the layer must notice a blob";
    }
}

TEST_F(Open, L2_AFileThatCrashedTheDriverIsSetAside) {
    game->ship(shipped, 101, 102);
    inject("crash-on-load");
    for (int launch = 0; launch < 2; ++launch)
        ASSERT_TRUE(WIFSIGNALED(Fork([&] { return Cache(info()).handle() != VK_NULL_HANDLE; }).wait()));
    for (int launch = 0; launch < 2; ++launch) EXPECT_THAT(reasons(Cache(info())), ElementsAre("crashed-before"));

    inject("");
    game->ship(shipped, 101, 103);
    EXPECT_EQ(hits(Cache(info()), 101, 103), 3) << "an updated file gets its chance";
}

TEST_F(Open, L2_ASavedFileThatCrashedMakesWayForANewOne) {
    play(101, 102);
    inject("crash-on-load");
    for (int launch = 0; launch < 2; ++launch)
        ASSERT_TRUE(WIFSIGNALED(Fork([&] { return Cache(info()).handle() != VK_NULL_HANDLE; }).wait()));
    EXPECT_EQ(play(101, 102), VKBAKE_SUCCESS);
    EXPECT_THAT(warnings, HasSubstr("crashed-before"));
    inject("");
    EXPECT_EQ(hits(Cache(info()), 101, 102), 2);
}

TEST_F(Open, L2_KillsCostNothingUnlessTheyEndTwoLaunchesInARow) {
    game->ship(shipped, 101, 102);
    const auto load_slowly = [&] {
        inject("hold-load");
        return Cache(info()).handle() != VK_NULL_HANDLE;
    };
    for (int round = 0; round < 2; ++round) {
        fs::remove(scratch / "log");
        Fork first(load_slowly);
        Fork second(load_slowly);
        ASSERT_TRUE(eventually([&] { return occurrences(driver_log(), "with-data") >= 2; }));
        first.kill_now();
        second.kill_now();
        EXPECT_EQ(hits(Cache(info()), 101, 102), 2);
        EXPECT_THAT(files_in(saves, ".vkcrash"), IsEmpty());
    }
}

TEST_F(Open, L2_ALiveProcessesMarkerIsNoCrash) {
    game->ship(shipped, 101, 102);
    const Fork other([&] {
        inject("hold-load");
        return Cache(info()).handle() != VK_NULL_HANDLE;
    });
    ASSERT_TRUE(eventually([&] { return occurrences(driver_log(), "with-data") > 0; }));
    ASSERT_THAT(files_in(saves, ".vkcrash"), SizeIs(1));

    const Cache cache(info());
    EXPECT_THAT(reasons(cache), IsEmpty());
    EXPECT_EQ(hits(cache, 101, 102), 2);
    EXPECT_THAT(files_in(saves, ".vkcrash"), SizeIs(1)) << "its own marker is gone";
}

TEST_F(Open, L5_AnEmptyBlobGoesWithANullPointer) {
    const std::string bytes = slurp(Game::ship(shipped, game->envelope(), ""));
    VkbakeOpenInfo options = game->open_info();
    options.pMemory = bytes.data();
    options.memorySize = bytes.size();
    EXPECT_STREQ(Cache(options).report().pShippedFile, "(memory)");
    EXPECT_EQ(occurrences(driver_log(), " empty"), 2);
}

TEST_F(Open, L6_FallsBackToTheNextFileThenAnEmptyCacheThenNone) {
    Game::ship(shipped, game->envelope("a"), game->blob(101, 101));
    const std::string second = Game::ship(shipped, game->envelope("b"), game->blob(101, 102));
    inject("fail-loads=1");
    EXPECT_EQ(Cache(info()).report().pShippedFile, second);

    inject("fail-loads=100");
    const Cache empty(info());
    EXPECT_THAT(reasons(empty), ElementsAre("driver-failed", "driver-failed"));
    EXPECT_NE(empty.handle(), VK_NULL_HANDLE);

    inject("fail-every-create");
    Cache none(info());
    EXPECT_EQ(none.open_result(), VKBAKE_SUCCESS);
    EXPECT_EQ(none.handle(), VK_NULL_HANDLE);
    EXPECT_EQ(hits(none, 101, 101), 0);
    EXPECT_EQ(none.close(), VKBAKE_UNCHANGED);
}

TEST_F(Open, L8_TheBlobIsAlignedWhereverTheCallersBytesAre) {
    const std::string bytes = slurp(game->ship(shipped, 101, 102));
    for (size_t offset = 0; offset < 16; ++offset) {
        const std::string shifted = std::string(offset, ' ') + bytes;
        VkbakeOpenInfo options = game->open_info();
        options.pMemory = shifted.data() + offset;
        options.memorySize = bytes.size();
        EXPECT_EQ(hits(Cache(options), 101, 102), 2) << offset;
    }
}

TEST_F(Open, L9_EveryPartOfTheIdentityMustMatch) {
    const std::pair<std::function<void(loader::Identity&)>, const char*> changes[] = {
        {[](loader::Identity& i) { ++i.vendor_id; }, "other-vendor"},
        {[](loader::Identity& i) { ++i.device_id; }, "other-device"},
        {[](loader::Identity& i) { ++i.driver_id; }, "other-driver"},
        {[](loader::Identity& i) { i.pointer_size = 12 - i.pointer_size; }, "other-abi"},
        {[](loader::Identity& i) { ++i.driver_version; }, "other-driver-version"},
        {[](loader::Identity& i) { ++i.uuid.back(); }, "other-uuid"},
    };
    inject("crash-on-load");
    for (const auto& [change, reason] : changes) {
        loader::Envelope envelope = game->envelope();
        change(envelope.identity);
        const std::string file = Game::ship(shipped, envelope, "");
        EXPECT_THAT(reasons(Cache(info())), ElementsAre(reason));
        fs::remove(file);
    }
}

TEST_F(Open, L9_TheBlobsOwnHeaderIsCheckedToo) {
    std::string blob = game->blob(101, 101);
    ++blob[20];
    loader::Envelope envelope = game->envelope();
    envelope.stored_size = envelope.raw_size = blob.size();
    envelope.payload_hash = hash_bytes(bytes_of(blob));
    spill(shipped + "/a.vkcache", std::string(text_of(loader::encode_header(envelope))) + blob);
    inject("crash-on-load");
    EXPECT_THAT(reasons(Cache(info())), ElementsAre("foreign-blob"));
}

TEST_F(Open, L9_IgnoringTheDriverVersionIsOptIn) {
    game->ship(shipped, 101, 102);
    VkbakeOpenInfo lenient = info();
    lenient.flags = VKBAKE_OPEN_IGNORE_DRIVER_VERSION_BIT;
    lenient.pSaveFolder = nullptr;
    inject("driver-version=1");
    EXPECT_THAT(reasons(Cache(info())), ElementsAre("other-driver-version"));
    EXPECT_EQ(hits(Cache(lenient), 101, 102), 2);
    inject("driver-version=1,uuid=1");
    EXPECT_THAT(reasons(Cache(lenient)), ElementsAre("other-uuid"));
}

TEST_F(Open, L15_TheNullDevicesFileAndASaveOnTopOfItReachNoOtherDevice) {
    inject("null-name");
    loader::Envelope envelope = game->envelope();
    loader::set_text(envelope.device_name, "Null hardware (RADV NAVI21)");
    envelope.plan_hash = 7;
    Game::ship(shipped, envelope, game->blob(101, 103));
    EXPECT_EQ(hits(Cache(info()), 101, 104), 3) << "the null device itself takes it";

    // The save as an earlier loader wrote it on a GPU, with the hash of its base or without.
    const std::string file = saved_file();
    const std::string blob = slurp(file).substr(loader::envelope_header_size);
    loader::Source source;
    ASSERT_TRUE(source.open_file(file.c_str()).ok() && loader::read_header(source, envelope).ok());
    loader::set_text(envelope.device_name, "twin 1");
    inject("twin=1");
    for (const uint64_t base : {envelope.base_hash, uint64_t{0}}) {
        envelope.base_hash = base;
        ASSERT_TRUE(loader::write_envelope(file.c_str(), envelope, bytes_of(blob)).ok());
        const Cache cache(info());
        EXPECT_THAT(reasons(cache), ElementsAre("null-device", "null-device"));
        EXPECT_EQ(hits(cache, 101, 102), 0);
    }
    EXPECT_THAT(warnings, HasSubstr("may hang a GPU"));
    EXPECT_EQ(hits(Cache(info()), 101, 103), 2) << "its own save is kept, and has taken in nothing of the other";
}

TEST_F(Open, L15_NorDoesTheNullDevicesSaveWhenAGpuSavesOverIt) {
    EXPECT_EQ(hits(Cache(info()), 101, 102), 0);
    const std::string file = saved_file();
    const std::string blob = slurp(file).substr(loader::envelope_header_size);
    loader::Source source;
    loader::Envelope envelope;
    ASSERT_TRUE(source.open_file(file.c_str()).ok() && loader::read_header(source, envelope).ok());
    loader::set_text(envelope.device_name, "Null hardware (RADV NAVI21)");
    ASSERT_TRUE(loader::write_envelope(file.c_str(), envelope, bytes_of(blob)).ok());

    inject("twin=1");
    EXPECT_EQ(hits(Cache(info()), 103, 103), 0);
    EXPECT_EQ(hits(Cache(info()), 101, 103), 1);
}

TEST_F(Open, L15_TheFirstReleasesSimulatedFileIsKnownForWhatItIs) {
    loader::Source source;
    loader::BundleIndex index{loader::Allocator()};
    loader::Envelope frozen;
    ASSERT_TRUE(source.open_file(VKBAKE_SOURCE_DIR "/tests/frozen/version1.vkbundle").ok() && index.read(source).ok());
    ASSERT_TRUE(source.splice(index.entry(0).header, index.entry(0).payload).ok());
    ASSERT_TRUE(loader::read_header(source, frozen).ok());
    EXPECT_EQ(loader::check_origin(frozen.device_name, "AMD Radeon RX 6800 (RADV NAVI21)").code, VKBAKE_NULL_DEVICE);
}

TEST_F(Open, L16_OfTwoFilesWithOneIdentityTheDevicesNameChooses) {
    for (const uint32_t twin : {1U, 2U}) {
        loader::Envelope envelope = game->envelope(twin == 1 ? "a" : "b");
        loader::set_text(envelope.device_name, "Another board (twin " + std::to_string(twin) + ")");
        Game::ship(shipped, envelope, game->blob(100 + twin, 100 + twin));
    }
    saves.clear();
    inject("twin=2");
    EXPECT_EQ(hits(Cache(info()), 102, 102), 1);
    inject("twin=1");
    EXPECT_EQ(hits(Cache(info()), 101, 101), 1);
}

TEST_F(Open, L11_DataThatTheDriverDropsIsReported) {
    game->ship(shipped, 101, 102);
    inject("drop-data");
    const Cache cache(info());
    EXPECT_EQ(cache.report().pShippedFile, nullptr);
    EXPECT_THAT(reasons(cache), ElementsAre("driver-dropped-data"));
}

}  // namespace
}  // namespace vkbake::tests
