#include "tests/runtime/loader/fixture.hpp"
#include "tests/support/bundles.hpp"

namespace vkbake::tests {
namespace {

constexpr auto with_reference = loader::Compression::zstd_with_reference;

class LoaderBundle : public LoaderTest {
protected:
    // Entries 0 to 2 are for other driver versions, and entry 3 fits.
    std::string four_entries(loader::Compression compression = loader::Compression::zstd) {
        BundleDraft draft;
        for (uint32_t i = 0; i < 4; ++i) {
            loader::Envelope envelope = game->envelope();
            envelope.identity.driver_version += 3 - i;
            // With references, the first is that of the others.
            const bool is_reference = i == 0 && compression == with_reference;
            draft.add(envelope, game->blob(1, is_reference ? 4 : 2 + i),
                      is_reference ? loader::Compression::zstd : compression);
        }
        return draft.bytes("a plan that the loader has no use for");
    }

    Cache open(std::string_view bundle, VkbakeOpenFlags flags = 0) {
        spill(fs::path(shipped) / "game.vkbundle", bundle);
        VkbakeOpenInfo options = info();
        options.flags = flags | VKBAKE_OPEN_NO_SAVE_AT_CLOSE_BIT;
        return Cache(options);
    }
};

TEST_F(LoaderBundle, HitsFromAFolderAFileAndMemoryAtAnyAlignment) {
    for (const auto compression : {loader::Compression::zstd, loader::Compression::none, with_reference}) {
        const std::string bundle = four_entries(compression);
        const Cache in_folder = open(bundle);
        EXPECT_EQ(hits(in_folder, 1, 5), 5);
        EXPECT_THAT(reasons(in_folder), IsEmpty());
        EXPECT_EQ(in_folder.report().pShippedFile, shipped + "/game.vkbundle");
        EXPECT_STREQ(in_folder.report().pShippedEntry, loader::entry_name(game->identity()).c_str());

        const std::string renamed = scratch / "assets.bin";
        spill(renamed, bundle);
        VkbakeOpenInfo options = game->open_info();
        options.pPath = renamed.c_str();
        EXPECT_EQ(hits(Cache(options), 1, 5), 5);
        for (const size_t shift : {0U, 1U}) {
            const std::string shifted = std::string(shift, ' ') + bundle;
            options = game->open_info();
            options.pMemory = shifted.data() + shift;
            options.memorySize = bundle.size();
            EXPECT_EQ(hits(Cache(options), 1, 5), 5);
        }
    }
}

TEST_F(LoaderBundle, ReadsOnlyTheIndexItsOwnEntryAndThatEntrysReference) {
    for (const auto compression : {loader::Compression::zstd, with_reference}) {
        struct Watched {
            std::string bytes;
            std::vector<bool> touched = std::vector<bool>(bytes.size());
        } watched{four_entries(compression)};
        const auto read = [](void* data, uint64_t offset, void* to, size_t size) -> VkBool32 {
            auto& file = *static_cast<Watched*>(data);
            std::fill_n(file.touched.begin() + static_cast<ptrdiff_t>(offset), size, true);
            return file.bytes.copy(static_cast<char*>(to), size, offset) == size;
        };
        const VkbakeReader reader{"pak", read, &watched, watched.bytes.size()};
        VkbakeOpenInfo options = game->open_info();
        options.pReaders = &reader;
        options.readerCount = 1;
        EXPECT_EQ(hits(Cache(options), 1, 5), 5);

        const loader::BundleEntry own = entry_of(watched.bytes, 3);
        const uint64_t other = compression == with_reference ? entry_of(watched.bytes, 0).payload.size : 0;
        EXPECT_EQ(std::ranges::count(watched.touched, true),
                  loader::BundleIndex::size_for(4) + own.header.size + own.payload.size + other);
    }
}

TEST_F(LoaderBundle, DamageToAReferenceNeverReachesTheDriver) {
    const std::string bundle = four_entries(with_reference);
    const loader::BundleEntry reference = entry_of(bundle, 0);
    std::string bytes = bundle;
    bytes[reference.header.offset + 100] ^= 1;
    EXPECT_EQ(hits(open(bytes), 1, 5), 5);
    size_t refused = 0;
    for (uint64_t at = 0; at < reference.payload.size; at += 7) {
        bytes = bundle;
        bytes[reference.payload.offset + at] ^= 0x55;
        const Cache cache = open(bytes);
        if (cache.report().pShippedFile) {
            EXPECT_EQ(hits(cache, 1, 5), 5);
        } else {
            EXPECT_THAT(reasons(cache), ElementsAre("payload-damaged"));
            ++refused;
        }
    }
    EXPECT_GT(refused, 0);
}

TEST_F(LoaderBundle, DamageSpoilsOnlyItsOwnEntry) {
    const std::string bundle = four_entries();
    for (uint32_t damaged = 0; damaged < 4; ++damaged) {
        const loader::BundleEntry entry = entry_of(bundle, damaged);
        for (const auto& [part, reason] :
             {std::pair(entry.header, "header-damaged"), {entry.payload, "payload-damaged"}}) {
            std::string bytes = bundle;
            bytes[part.offset + part.size / 2] ^= 0x55;
            const Cache cache = open(bytes);
            EXPECT_EQ(hits(cache, 1, 5), damaged == 3 ? 0 : 5);
            EXPECT_EQ(reasons(cache), damaged == 3 ? std::vector<std::string>{reason} : std::vector<std::string>{});
        }
    }
}

TEST_F(LoaderBundle, EveryCutAndEveryFlipInTheIndexIsNamedAndNeverReachesTheDriver) {
    const std::string bundle = four_entries();
    const loader::Range payload = entry_of(bundle, 3).payload;
    const auto refuses = [&](std::string_view bytes) {
        VkbakeOpenInfo options = game->open_info();
        options.pMemory = bytes.data();
        options.memorySize = bytes.size();
        const Cache cache(options);
        return !cache.report().pShippedFile && cache.report().rejectionCount == 1;
    };
    EXPECT_FALSE(refuses(bundle.substr(0, payload.offset + payload.size)));
    inject("crash-on-load");
    for (size_t size = 0; size < payload.offset + payload.size; ++size)
        ASSERT_TRUE(refuses(bundle.substr(0, size))) << size;
    for (size_t at = 0; at < loader::BundleIndex::size_for(4); ++at) {
        std::string bytes = bundle;
        bytes[at] ^= 0x10;
        ASSERT_TRUE(refuses(bytes)) << at;
    }
}

TEST_F(LoaderBundle, WhenNothingFitsItNamesTheNearestEntryOrAllIfAsked) {
    const std::string blob = game->blob(1, 2);
    BundleDraft draft;
    for (uint32_t loader::Identity::*field :
         {&loader::Identity::vendor_id, &loader::Identity::driver_version, &loader::Identity::device_id}) {
        loader::Envelope envelope = game->envelope();
        ++(envelope.identity.*field);
        draft.add(envelope, blob);
    }
    const Cache cache = open(draft.bytes());
    ASSERT_THAT(reasons(cache), ElementsAre("other-driver-version"));
    EXPECT_THAT(reasons(open(draft.bytes(), VKBAKE_OPEN_EXAMINE_ALL_BIT)),
                ElementsAre("other-vendor", "other-driver-version", "other-device"));
    EXPECT_EQ(hits(open(draft.bytes(), VKBAKE_OPEN_IGNORE_DRIVER_VERSION_BIT), 1, 2), 2);
}

TEST_F(LoaderBundle, WhenNothingFitsOneSentenceNamesThisGpuAndTheNearest) {
    using loader::Identity;
    const Identity here = game->identity();
    const std::string blob = game->blob(1, 2);
    const auto version = [&](uint32_t more) {
        return std::string(loader::version_of_driver({.driver_version = here.driver_version + more}).view());
    };
    // Each is nearer than those before it.
    const std::pair<void (*)(Identity&), std::string> entries[] = {
        {[](Identity& it) { it.vendor_id = 0x10de; },
         "Another GPU [10de:73bf, not 1002:73bf] with driver " + version(0)},
        {[](Identity& it) { it.device_id = 0x67df; },
         "Another GPU [1002:67df, not 1002:73bf] with driver " + version(0)},
        {[](Identity& it) { it.device_id = 0x73a5; },
         "Another GPU [1002:73a5, not 1002:73bf] with driver " + version(0)},
        {[](Identity& it) { it.driver_id = 1; },
         "this GPU with another kind of driver (driverID 1, not 3), at " + version(0)},
        {[](Identity& it) { it.pointer_size = 4; }, "32-bit programs on this GPU, with driver " + version(0)},
        {[](Identity& it) { it.driver_version += 1 << 22; }, "this GPU with driver " + version(1 << 22)},
        {[](Identity& it) { ++it.driver_version; }, "this GPU with driver " + version(1)},
        {[](Identity& it) { ++it.uuid[0]; }, "this GPU with another build or configuration of driver " + version(0)}};
    BundleDraft draft;
    for (const auto& [change, nearest] : entries) {
        loader::Envelope envelope = game->envelope();
        change(envelope.identity);
        loader::set_text(envelope.device_name, "Another GPU");
        draft.add(envelope, blob);
        const Cache cache = open(draft.bytes());
        ASSERT_EQ(cache.report().rejectionCount, 1);
        EXPECT_EQ(cache.rejection(0)->pMessage, "no cache fits AMD Radeon RX 6800 (RADV NAVI21) with driver " +
                                                    version(0) + "; the nearest is for " + nearest);
    }
}

TEST_F(LoaderBundle, ANewerFormatSaysSo) {
    std::string bundle = four_entries();
    bundle[8] = loader::bundle_version + 1;
    const Cache cache = open(bundle);
    ASSERT_THAT(reasons(cache), ElementsAre("newer-format"));
    EXPECT_THAT(cache.rejection(0)->pMessage, HasSubstr("a newer vkbake wrote it"));
}

}  // namespace
}  // namespace vkbake::tests
