#include "release/packing.hpp"

#include "io/cache_file.hpp"
#include "release/references.hpp"
#include "runtime/loader/compression.hpp"
#include "runtime/plan/packed_plan.hpp"
#include "runtime/plan/plan.hpp"
#include "tests/support/program.hpp"

namespace vkbake::tests {
namespace {

// It shrinks to about half.
std::string sample_bytes(size_t size, uint32_t seed) {
    std::mt19937 random(seed);
    std::string text(size, '\0');
    for (char& letter : text) letter = static_cast<char>('a' + random() % 16);
    return text;
}

TEST(Packing, ALargeBlobGivesTheSameBytesOnAnyNumberOfThreads) {
    const std::string reference = sample_bytes(100'000, 1);
    std::string blob;
    while (blob.size() < release::large_blob)
        blob += reference.substr(blob.size() % 1000) + std::to_string(blob.size());
    size_t counted = 0;
    const release::Payload one =
        release::pack(bytes_of(blob), {bytes_of(reference), 1, [&](size_t bytes) { counted += bytes; }});
    EXPECT_EQ(counted, blob.size());
    EXPECT_TRUE(release::pack(bytes_of(blob), {bytes_of(reference), 3}).bytes == one.bytes);
    loader::Buffer raw{loader::Allocator()};
    ASSERT_TRUE(loader::decompress(bytes_of(one.bytes), blob.size(), raw, bytes_of(reference)).ok());
    EXPECT_TRUE(text_of(raw.span()) == blob);
}

TEST(Packing, EachFamilyOfBlobsGetsOneReferenceThatIsNotMuchLarger) {
    const std::string one = sample_bytes(200'000, 1);
    const std::string other = sample_bytes(200'000, 2);
    std::vector<release::Sketch> sketches;
    for (const std::string& blob :
         {one.substr(0, 150'000) + sample_bytes(50'000, 3), one, other, sample_bytes(50'000, 4) + one.substr(50'000),
          "x" + other, sample_bytes(200'000, 5), one.substr(0, 1000), std::string()}) {
        sketches.emplace_back(bytes_of(blob));
    }
    const auto none = std::nullopt;
    EXPECT_THAT(release::choose_references(sketches), ElementsAre(1, none, none, 1, 2, none, none, none));
}

TEST(Packing, APackedPlanGivesEveryRecordAndDamageSpoilsOnlyItsOwnPiece) {
    // The second has an index that stays raw.
    for (const uint32_t count : {8U, 4000U}) {
        plan::Draft draft;
        for (uint32_t i = 0; i < count; ++i) draft.add(plan::Kind::shader, "", sample_bytes(800'000 / count, i));
        const std::string plain = draft.serialize();
        plan::Plan plan;
        ASSERT_TRUE(plan.open(plain).ok());
        std::string packed = release::pack_plan(plain, plan.index_size());
        EXPECT_LT(packed.size(), plain.size() * 3 / 4);

        const auto whole_records = [&] {
            EXPECT_TRUE(plan.open(packed).ok());
            std::string_view record;
            return std::ranges::count_if(draft.objects, [&](const auto& each) {
                return plan.read(plan::Kind::shader, each.first, record).ok() && record == each.second.record;
            });
        };
        EXPECT_EQ(whole_records(), count);
        EXPECT_TRUE(plan.bytes() == plain);
        packed.replace(packed.size() / 2, 64, 64, '\0');
        EXPECT_THAT(whole_records(), testing::AllOf(testing::Ge(count / 2), testing::Lt(count)));
        for (size_t size = 0; size < 100; ++size)
            EXPECT_FALSE(plan.open(std::string_view(packed).substr(0, size)).ok());
    }
}

TEST(Packing, APackedPlanCannotClaimMuchMoreThanItsOwnSize) {
    plan::Draft draft;
    draft.add(plan::Kind::shader, "", std::string(2'000'000, '\0'));
    const std::string plain = draft.serialize();
    EXPECT_TRUE(release::pack_plan(plain, 100) == plain);

    // A true frame, of an index that is too large to be packed.
    const std::string frame = release::pack(bytes_of(sample_bytes(100'000, 1))).bytes;
    for (const auto& [size, index_size] : {std::pair<uint64_t, uint64_t>(100'000, 100'000), {1 << 30, frame.size()}}) {
        std::string forged(plan::packed_plan_magic);
        for (const uint64_t field : {size, index_size, uint64_t{frame.size()}}) {
            uint8_t bytes[8];
            store_le(bytes, field);
            forged += text_of(bytes);
        }
        forged += frame;
        EXPECT_EQ(plan::PackedPlan({}).open(bytes_of(forged)).code, VKBAKE_HEADER_DAMAGED);
    }
}

TEST(Packing, ACacheNearOrOverTheGamesCapIsWarnedOf) {
    EXPECT_EQ(size_warning(700'000'000), "");
    EXPECT_THAT(size_warning(956'000'000),
                ContainsRegex("956.0 MB, near the default maxCacheSize.*1912.0 MB while it opens"));
    EXPECT_THAT(size_warning(loader::usual_max_cache_size + 1), HasSubstr("so a game refuses it"));
}

}  // namespace
}  // namespace vkbake::tests
