// Our decoder against what the real library packs.
#include "runtime/loader/zstd_decoder.hpp"

#include <gtest/gtest.h>
#include <zstd.h>

#include "release/packing.hpp"
#include "tests/support/scratch.hpp"

namespace vkbake::tests {
namespace {

class ZstdDecoder : public testing::Test {
protected:
    // Both are of their exact size, so that the sanitizers see a step past either.
    static std::vector<uint8_t> packed(const std::string& raw, int level) {
        std::string frame(ZSTD_compressBound(raw.size()), '\0');
        frame.resize(ZSTD_compress(frame.data(), frame.size(), raw.data(), raw.size(), level));
        return {frame.begin(), frame.end()};
    }
    static std::string decoded(const std::vector<uint8_t>& frame, size_t size) {
        std::vector<uint8_t> raw(size);
        return loader::decode_zstd(frame, raw) ? std::string(raw.begin(), raw.end()) : "refused";
    }

    // Low bytes are the likelier, so that Huffman codes pay.
    std::string letters(size_t size, uint32_t alphabet) {
        std::string text(size, 0);
        for (char& letter : text) letter = static_cast<char>(std::min(dice() % alphabet, dice() % alphabet));
        return text;
    }
    std::string noise(size_t size) {
        std::string text(size, 0);
        for (char& letter : text) letter = static_cast<char>(dice());
        return text;
    }
    // Pieces of itself, with up to `gap` new bytes between them.
    std::string echoes(size_t size, uint32_t longest, uint32_t gap) {
        std::string text = letters(64, 200);
        while (text.size() < size)
            text += text.substr(dice() % text.size(), 3 + dice() % longest) + letters(dice() % (gap + 1), 200);
        return text;
    }

    std::mt19937 dice;
};

TEST_F(ZstdDecoder, GivesBackEveryKindOfBlockAtEveryKindOfLevel) {
    const std::string repeated = noise(70'000);
    const std::string words = letters(3000, 100);
    std::string shuffled;  // So many matches in a block that their count takes three bytes.
    for (int i = 0; i < 100'000; ++i) shuffled += words.substr(dice() % 1000 * 3, 3);
    std::string marked = repeated;  // A block whose literals are all one byte.
    for (int i = 0; i < 400; ++i) marked += repeated.substr(dice() % 60'000, 500) + "x";
    const std::string samples[] = {std::string(40, 'a'),
                                   std::string(400'000, 0),
                                   letters(200, 4),
                                   letters(900, 12),
                                   letters(300'000, 256),
                                   noise(140'000) + repeated + "x" + repeated,
                                   shuffled,
                                   marked,
                                   echoes(600, 40, 3),
                                   echoes(400'000, 8, 0),
                                   echoes(400'000, 3000, 40),
                                   echoes(3'000'000, 30'000, 2),
                                   slurp(VKBAKE_SOURCE_DIR "/docs/manifest.md")};
    for (const std::string& raw : samples) {
        for (const int level : {1, 5, 19})
            EXPECT_TRUE(decoded(packed(raw, level), raw.size()) == raw) << raw.size() << " bytes at level " << level;
    }
}

TEST_F(ZstdDecoder, MatchesReachIntoAReferenceAndAcrossItsEnd) {
    const std::string reference = echoes(200'000, 300, 40);
    const std::string start = letters(500, 200);
    const std::string raw =
        start + reference.substr(1000, 90'000) + "x" + reference.substr(reference.size() - 300) + start;
    const std::string frame = release::pack(bytes_of(raw), {bytes_of(reference)}).bytes;
    EXPECT_LT(frame.size(), 1000);
    std::vector<uint8_t> unpacked(raw.size());
    ASSERT_TRUE(loader::decode_zstd(bytes_of(frame), unpacked, bytes_of(reference)));
    EXPECT_TRUE(text_of(unpacked) == raw);
    EXPECT_FALSE(loader::decode_zstd(bytes_of(frame), unpacked, bytes_of(reference).last(1000)));
}

TEST_F(ZstdDecoder, RefusesEveryCutAndAnyOtherSize) {
    const std::string raw = echoes(3000, 20, 9);
    std::vector<uint8_t> frame = packed(raw, 19);
    EXPECT_TRUE(loader::is_zstd_frame_of(frame, raw.size()));
    EXPECT_FALSE(loader::is_zstd_frame_of(frame, raw.size() + 1));
    EXPECT_EQ(decoded(frame, raw.size() - 1), "refused");
    for (size_t size = 0; size < frame.size(); ++size)
        EXPECT_EQ(decoded({frame.data(), frame.data() + size}, raw.size()), "refused") << size;
    frame.push_back(0);
    EXPECT_EQ(decoded(frame, raw.size()), "refused");
}

TEST_F(ZstdDecoder, StaysInsideItsBuffersWhicheverBitIsChanged) {
    const std::string raw = echoes(1500, 20, 9);
    std::vector<uint8_t> frame = packed(raw, 19);
    size_t refused = 0;
    for (size_t bit = 0; bit < 8 * frame.size(); ++bit) {
        frame[bit / 8] ^= static_cast<uint8_t>(1 << bit % 8);
        refused += decoded(frame, raw.size()) == "refused" ? 1 : 0;
        frame[bit / 8] ^= static_cast<uint8_t>(1 << bit % 8);
    }
    EXPECT_GT(refused, frame.size());
}

}  // namespace
}  // namespace vkbake::tests
