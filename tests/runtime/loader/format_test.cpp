// Needs no driver, so that it runs on every ABI that ci/platforms builds.
#include <gtest/gtest.h>

#include "runtime/loader/compression.hpp"
#include "runtime/loader/envelope.hpp"
#include "tests/support/scratch.hpp"

namespace vkbake::tests {
namespace {

using namespace loader;

const fs::path frozen_folder = VKBAKE_SOURCE_DIR "/tests/frozen";

Envelope sample_envelope() {
    Envelope envelope{
        .flags = VKBAKE_FILE_SIMULATED_BIT | VKBAKE_FILE_VERIFIED_BIT,
        .identity = {0x1002, 0x73a0, 0x05803006, 3, 8, {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16}},
        .pipeline_count = 7,
        .setup = {11, 12, 13, 14},
        .plan_hash = 0x0123456789abcdef,
        .application_version = 1ULL << 40,
        .shard_index = 2,
        .shard_count = 3,
        .base_hash = 21,
        .recipe_hash = 22};
    set_text(envelope.device_name, "A device");
    set_text(envelope.name, "frozen");
    return envelope;
}

std::string sample_blob() {
    std::string blob("\x20\0\0\0\1\0\0\0\x02\x10\0\0\xa0\x73\0\0", 16);
    blob += text_of(sample_envelope().identity.uuid);
    for (int i = 0; i < 600; ++i) blob += static_cast<char>('a' + i % 7);
    return blob;
}

Status read_all(std::string_view bytes, Envelope& envelope, std::string& blob) {
    const Source source(bytes_of(bytes));
    Buffer storage{Allocator()};
    Bytes view;
    Status status = read_header(source, envelope);
    if (status.ok()) status = read_blob(source, envelope, 1 << 20, storage, view);
    if (status.ok()) blob = text_of(view);
    return status;
}

VkbakeResult code_of(std::string_view bytes) {
    Envelope envelope;
    std::string blob;
    return read_all(bytes, envelope, blob).code;
}

TEST(Format, L7_TheWriterStillWritesTheFrozenBytes) {
    const Scratch scratch;
    Envelope envelope = sample_envelope();
    ASSERT_TRUE(write_envelope((scratch / "a").c_str(), envelope, bytes_of(sample_blob())).ok());
    EXPECT_EQ(slurp(scratch / "a"), slurp(frozen_folder / "version1.vkcache"));
}

TEST(Format, L7_TheReaderStillReadsThem) {
    Envelope envelope;
    std::string blob;
    ASSERT_TRUE(read_all(slurp(frozen_folder / "version1.vkcache"), envelope, blob).ok());
    EXPECT_EQ(blob, sample_blob());
    envelope.stored_size = envelope.raw_size = envelope.payload_hash = 0;
    EXPECT_EQ(encode_header(envelope), encode_header(sample_envelope()));
}

TEST(Format, L7_ACompressedFileIsReadWithOrWithoutZstd) {
    Envelope envelope;
    std::string blob;
    const Status status = read_all(slurp(frozen_folder / "version1-zstd.vkcache"), envelope, blob);
    EXPECT_EQ(status.code, VKBAKE_SUCCESS);
    EXPECT_EQ(blob, sample_blob());
}

TEST(Format, FieldsAreWhereTheManualSays) {
    const std::string bytes = slurp(frozen_folder / "version1.vkcache");
    const auto word = [&](size_t offset) { return load_le<uint32_t>(&bytes_of(bytes)[offset]); };
    const std::pair<size_t, uint32_t> fields[] = {
        {8, 1},  {12, 384}, {24, 632},         {32, 632},  {52, 5},  {56, 0x1002}, {72, 8},   {76, 0x04030201},
        {92, 7}, {96, 11},  {128, 0x89abcdef}, {140, 256}, {144, 2}, {148, 3},     {152, 21}, {160, 22}};
    for (const auto& [offset, value] : fields) EXPECT_EQ(word(offset), value) << offset;
    EXPECT_STREQ(&bytes[168], "A device");
    EXPECT_STREQ(&bytes[232], "frozen");
}

TEST(Format, EveryCutAndEveryChangedByteIsRefused) {
    const std::string good = slurp(frozen_folder / "version1.vkcache");
    ASSERT_EQ(code_of(good), VKBAKE_SUCCESS);
    for (size_t at = 0; at < good.size(); ++at) {
        EXPECT_EQ(code_of(good.substr(0, at)), at == 0 ? VKBAKE_EMPTY_FILE : VKBAKE_TRUNCATED) << at;
        std::string changed = good;
        ++changed[at];
        const VkbakeResult in_header = at < 8 ? VKBAKE_NOT_A_CACHE : VKBAKE_HEADER_DAMAGED;
        EXPECT_EQ(code_of(changed), at < envelope_header_size ? in_header : VKBAKE_PAYLOAD_DAMAGED) << at;
    }
}

TEST(Format, DamageToACompressedPayloadNeverGivesOtherBytes) {
    const std::string good = slurp(frozen_folder / "version1-zstd.vkcache");
    for (size_t bit = size_t{8} * envelope_header_size; bit < 8 * good.size(); ++bit) {
        std::string changed = good;
        changed[bit / 8] = static_cast<char>(changed[bit / 8] ^ (1 << bit % 8));
        Envelope envelope;
        std::string blob;
        const Status status = read_all(changed, envelope, blob);
        EXPECT_TRUE(status.code == VKBAKE_PAYLOAD_DAMAGED || blob == sample_blob()) << bit;
    }
}

TEST(Format, ANewerVersionSaysSo) {
    std::vector<uint8_t> header(512);
    std::ranges::copy(encode_header(sample_envelope()), header.begin());
    store_le(&header[8], loader::envelope_version + 1);
    store_le(&header[12], 512U);
    store_le(&header[16], hash_bytes(Bytes(header).subspan(24), hash_bytes(Bytes(header).first(16))));
    EXPECT_EQ(code_of(text_of(header)), VKBAKE_NEWER_FORMAT);
}

TEST(Format, TheFileNameFollowsTheIdentity) {
    EXPECT_EQ(shipped_file_name("first", sample_envelope().identity).view(),
              "first-1002-73a0-05803006-abi64-01020304.vkcache");
}

TEST(Format, ALongNameIsCutBetweenCharacters) {
    char field[5];
    set_text(field, "abcé");
    EXPECT_STREQ(field, "abc");
}

TEST(SetupDigest, IsTheSameHoweverAFeatureIsEnabledAndOnEveryAbi) {
    VkPhysicalDeviceDynamicRenderingFeatures alone{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DYNAMIC_RENDERING_FEATURES,
                                                   nullptr, VK_TRUE};
    VkPhysicalDeviceVulkan13Features version{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES,
                                             .dynamicRendering = VK_TRUE};
    const VkPhysicalDeviceFeatures core{.geometryShader = VK_TRUE};
    const VkPhysicalDeviceFeatures2 chained{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, &version, core};
    const char* one_order[] = {"VK_KHR_a", "VK_KHR_b"};
    const char* another[] = {"VK_KHR_b", "VK_KHR_swapchain", "VK_KHR_a"};
    const VkDeviceCreateInfo first{
        .pNext = &alone, .enabledExtensionCount = 2, .ppEnabledExtensionNames = one_order, .pEnabledFeatures = &core};
    VkDeviceCreateInfo second{.pNext = &chained, .enabledExtensionCount = 3, .ppEnabledExtensionNames = another};

    const SetupDigest digest = read_setup(nullptr, &first).digest;
    EXPECT_EQ(digest, read_setup(nullptr, &second).digest);
    EXPECT_EQ(Hasher().add(digest.robustness).add(digest.features).add(digest.extensions).value(),
              10411230486629301288U);

    version.maintenance4 = VK_TRUE;
    second.enabledExtensionCount = 2;
    EXPECT_EQ(setup_differences(digest, read_setup(nullptr, &second).digest),
              VkbakeSetupFlags{VKBAKE_SETUP_FEATURES_BIT | VKBAKE_SETUP_EXTENSIONS_BIT});
}

TEST(SetupNames, OnlyThoseThatCannotChangeAPipelineAreNeutral) {
    for (const char* name : {"VK_KHR_swapchain", "VK_KHR_present_id", "presentId", "pipelineCreationCacheControl"})
        EXPECT_TRUE(is_neutral(name)) << name;
    for (const char* name : {"VK_NV_representative_fragment_test", "representativeFragmentTest", "nullDescriptor"})
        EXPECT_FALSE(is_neutral(name)) << name;
}

}  // namespace
}  // namespace vkbake::tests
