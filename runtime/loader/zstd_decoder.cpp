#include "runtime/loader/zstd_decoder.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "runtime/loader/zstd_entropy.hpp"

namespace vkbake::loader {
namespace zstd {
namespace {

constexpr size_t largest_block = size_t{1} << 17;

// clang-format off
constexpr int16_t usual_literal_counts[] = {
    4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1, -1, -1, -1, -1};
constexpr int16_t usual_offset_counts[] = {
    1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1};
constexpr int16_t usual_match_counts[] = {
    1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
    1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1};
// clang-format on

struct LengthCode {
    uint32_t base : 24;
    uint32_t bits : 8;
};

// The first `Plain` codes each stand for one length, and the others are followed by so many bits.
template <size_t Plain, size_t Others>
constexpr std::array<LengthCode, Plain + Others> length_codes(uint32_t base, const uint8_t (&bits)[Others]) {
    std::array<LengthCode, Plain + Others> codes{};
    for (size_t i = 0; i < codes.size(); ++i) {
        codes[i].base = base & 0xffffff;
        codes[i].bits = i < Plain ? uint8_t{0} : bits[i - Plain];
        base += 1U << codes[i].bits;
    }
    return codes;
}
constexpr auto literal_codes = length_codes<16>(0, {1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16});
constexpr auto match_codes =
    length_codes<32>(3, {1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16});

[[nodiscard]] bool take(Bytes& input, size_t size, Bytes& taken) {
    if (size > input.size()) return false;
    taken = input.first(size);
    input = input.subspan(size);
    return true;
}

[[nodiscard]] bool take_number(Bytes& input, size_t size, uint64_t& number) {
    Bytes field;
    if (!take(input, size, field)) return false;
    number = 0;
    while (size > 0) number = number << 8 | field[--size];
    return true;
}

// Leaves the blocks in `input`.
bool read_frame_header(Bytes& input, uint64_t expected_size) {
    uint64_t magic = 0;
    uint64_t flags = 0;
    uint64_t window = 0;
    uint64_t size = 0;
    if (!take_number(input, 4, magic) || magic != 0xfd2fb528 || !take_number(input, 1, flags)) return false;
    const bool has_window = (flags & 0x20) == 0;
    const size_t size_bytes = size_t{1} << (flags >> 6);
    const size_t checksum_bytes = flags & 4;
    // A dictionary, a reserved bit, or no size.
    if ((flags & 0x0b) != 0 || (has_window && size_bytes == 1)) return false;
    if (!take_number(input, has_window ? 1 : 0, window) || !take_number(input, size_bytes, size) ||
        input.size() < checksum_bytes)
        return false;
    input = input.first(input.size() - checksum_bytes);
    return size + (size_bytes == 2 ? 256 : 0) == expected_size;
}

// A block's literals wait at the end of the output, where there is room for them if the frame is sound.
class FrameDecoder {
public:
    FrameDecoder(std::span<uint8_t> raw, Bytes reference)
        : reference_(reference), begin_(raw.data()), end_(begin_ + raw.size()) {}

    bool decode(Bytes blocks) {
        for (uint64_t header = 0; (header & 1) == 0;) {
            if (!take_number(blocks, 3, header)) return false;
            const auto size = static_cast<size_t>(header >> 3);
            const uint64_t kind = (header >> 1) & 3;
            Bytes block;
            if (size > largest_block || kind == 3) return false;
            if (kind < 2 ? !read_plain(blocks, kind == 1, size)
                         : !take(blocks, size, block) || !read_literals(block) || !run_sequences(block))
                return false;
            put_literals(waiting());
        }
        return blocks.empty() && at_ == end_;
    }

private:
    size_t waiting() const { return static_cast<size_t>(end_ - literals_); }

    bool make_room_for_literals(size_t count) {
        if (count > largest_block || count > static_cast<size_t>(end_ - at_)) return false;
        literals_ = end_ - count;
        return true;
    }

    void put_literals(size_t count) {
        if (count > 0) std::memmove(at_, literals_, count);
        at_ += count;
        literals_ += count;
    }

    bool read_plain(Bytes& input, bool is_one_byte_repeated, size_t count) {
        Bytes stored;
        if (!make_room_for_literals(count) || !take(input, is_one_byte_repeated ? 1 : count, stored)) return false;
        if (is_one_byte_repeated) {
            std::fill_n(literals_, count, stored[0]);
        } else {
            std::ranges::copy(stored, literals_);
        }
        return true;
    }

    bool read_literals(Bytes& block) {
        if (block.empty()) return false;
        const unsigned kind = block[0] & 3U;
        const unsigned format = (block[0] >> 2) & 3U;
        uint64_t header = 0;
        if (kind < 2) {
            const bool is_short = format % 2 == 0;
            return take_number(block, is_short ? 1 : 2 + format / 2, header) &&
                   read_plain(block, kind == 1, static_cast<size_t>(header >> (is_short ? 3 : 4)));
        }
        const unsigned header_size = std::max(format, 1U) + 2;
        const unsigned size_bits = 4 * header_size - 2;
        Bytes streams;
        if (!take_number(block, header_size, header) ||
            !make_room_for_literals(static_cast<size_t>(header >> 4) & ((1U << size_bits) - 1)) ||
            !take(block, static_cast<size_t>(header >> (4 + size_bits)), streams) ||
            (kind == 2 && !huffman_.read(streams)))
            return false;

        std::span<uint8_t> literals(literals_, waiting());
        const size_t quarter = (literals.size() + 3) / 4;
        Bytes sizes;
        if (format > 0 && (3 * quarter > literals.size() || !take(streams, 6, sizes))) return false;
        for (size_t i = 0; i < sizes.size(); i += 2) {
            Bytes stream;
            if (!take(streams, load_le<uint16_t>(&sizes[i]), stream) ||
                !huffman_.decode(stream, literals.first(quarter)))
                return false;
            literals = literals.subspan(quarter);
        }
        return huffman_.decode(streams, literals);
    }

    static bool choose_table(FseTable& table, uint64_t mode, Bytes& block, std::span<const int16_t> usual,
                             unsigned usual_accuracy, size_t symbols) {
        uint64_t symbol = 0;
        switch (mode & 3) {
            case 0: table.build(usual, usual_accuracy); return true;
            case 1:
                if (!take_number(block, 1, symbol) || symbol >= symbols) return false;
                table.build_constant(static_cast<uint8_t>(symbol));
                return true;
            case 2: return table.read(block, symbols, usual_accuracy + 3);
            default: return table.is_built();
        }
    }

    // Values up to 3 name a recent offset. 0 is no offset.
    uint32_t resolve_offset(uint32_t value, bool has_literals) {
        const uint32_t index = value > 3 ? 3 : value - (has_literals ? 1 : 0);
        const uint32_t offset = value > 3 ? value - 3 : index == 3 ? recent_[0] - 1 : recent_[index];
        if (index > 1) recent_[2] = recent_[1];
        if (index > 0) recent_[1] = std::exchange(recent_[0], offset);
        return offset;
    }

    bool put_match(size_t offset, size_t length) {
        if (offset == 0 || length > static_cast<size_t>(literals_ - at_)) return false;
        if (const auto written = static_cast<size_t>(at_ - begin_); offset > written) {
            if (offset - written > reference_.size()) return false;
            const size_t part = std::min(length, offset - written);
            std::memcpy(at_, reference_.last(offset - written).data(), part);
            at_ += part;
            length -= part;
            if (length == 0) return true;
        }
        // A match that overlaps itself repeats, so what can be copied at once doubles each time.
        for (const uint8_t* from = at_ - offset; length > 0;) {
            const size_t part = std::min(length, static_cast<size_t>(at_ - from));
            std::memcpy(at_, from, part);
            at_ += part;
            length -= part;
        }
        return true;
    }

    bool run_sequences(Bytes block) {
        uint64_t count = 0;
        uint64_t more = 0;
        uint64_t modes = 0;
        if (!take_number(block, 1, count)) return false;
        if (count >= 128) {
            if (!take_number(block, count == 255 ? 2 : 1, more)) return false;
            count = ((count - 128) << 8) + more;
        }
        if (count == 0) return block.empty();
        if (!take_number(block, 1, modes) || (modes & 3) != 0 ||
            !choose_table(literal_table_, modes >> 6, block, usual_literal_counts, 6, literal_codes.size()) ||
            !choose_table(offset_table_, modes >> 4, block, usual_offset_counts, 5, 32) ||
            !choose_table(match_table_, modes >> 2, block, usual_match_counts, 6, match_codes.size()))
            return false;

        BackwardBits bits(block);
        uint32_t literal_state = literal_table_.first(bits);
        uint32_t offset_state = offset_table_.first(bits);
        uint32_t match_state = match_table_.first(bits);
        while (true) {
            const unsigned offset_bits = offset_table_.symbol(offset_state);
            const LengthCode match_code = match_codes[match_table_.symbol(match_state)];
            const LengthCode literal_code = literal_codes[literal_table_.symbol(literal_state)];
            const uint32_t offset = (1U << offset_bits) + bits.read(offset_bits);
            const uint32_t length = match_code.base + bits.read(match_code.bits);
            const uint32_t literals = literal_code.base + bits.read(literal_code.bits);
            if (literals > waiting()) return false;
            put_literals(literals);
            if (!put_match(resolve_offset(offset, literals > 0), length)) return false;
            if (--count == 0) return bits.left() == 0;
            literal_state = literal_table_.next(literal_state, bits);
            match_state = match_table_.next(match_state, bits);
            offset_state = offset_table_.next(offset_state, bits);
        }
    }

    Bytes reference_;
    uint8_t* begin_;
    uint8_t* end_;
    uint8_t* at_ = begin_;
    uint8_t* literals_ = end_;
    // A block may take these over from the one before.
    uint32_t recent_[3] = {1, 4, 8};
    HuffmanTable huffman_;
    FseTable literal_table_;
    FseTable offset_table_;
    FseTable match_table_;
};

}  // namespace
}  // namespace zstd

bool is_zstd_frame_of(Bytes packed, uint64_t size) {
    return zstd::read_frame_header(packed, size);
}

bool decode_zstd(Bytes packed, std::span<uint8_t> raw, Bytes reference) {
    return zstd::read_frame_header(packed, raw.size()) && zstd::FrameDecoder(raw, reference).decode(packed);
}

}  // namespace vkbake::loader
