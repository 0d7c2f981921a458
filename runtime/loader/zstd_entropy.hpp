// The two entropy codes of zstd, FSE and Huffman, and the bit streams that they are read from.
#pragma once

#include <bit>
#include <cstring>

#include "runtime/loader/bytes.hpp"

namespace vkbake::loader::zstd {

// Up to 31 bits, from bit `from` on. Those outside `bytes` are zero.
inline uint32_t bits_at(Bytes bytes, int64_t from, unsigned count) {
    const int64_t first = from >> 3;
    const auto size = static_cast<int64_t>(bytes.size());
    uint64_t word = 0;
    if (std::endian::native == std::endian::little && first >= 0 && first + 8 <= size) {
        std::memcpy(&word, bytes.data() + first, sizeof word);
    } else {
        for (int64_t at = first + 7; at >= first; --at)
            word = word << 8 | (at >= 0 && at < size ? bytes.data()[at] : 0U);
    }
    return static_cast<uint32_t>(word >> (from & 7)) & ((1U << count) - 1);
}

// The encoder works forwards and ends with a set bit, so this starts below the highest set bit.
class BackwardBits {
public:
    explicit BackwardBits(Bytes bytes) : bytes_(bytes) {
        if (!bytes.empty() && bytes.back() != 0)
            left_ = 8 * static_cast<int64_t>(bytes.size()) - 1 - std::countl_zero(bytes.back());
    }

    uint32_t peek(unsigned count) const { return bits_at(bytes_, left_ - count, count); }
    void skip(unsigned count) { left_ -= count; }
    uint32_t read(unsigned count) {
        skip(count);
        return bits_at(bytes_, left_, count);
    }
    // Negative once more was read than there is.
    int64_t left() const { return left_; }

private:
    Bytes bytes_;
    int64_t left_ = -1;
};

class FseTable {
public:
    // How many of the 2^`accuracy` states each symbol has. -1 is a symbol that is rarer than its one state.
    void build(std::span<const int16_t> counts, unsigned accuracy);
    void build_constant(uint8_t symbol);
    // Takes its description from the front of `input`.
    [[nodiscard]] bool read(Bytes& input, size_t symbols, unsigned most_accuracy);

    bool is_built() const { return is_built_; }
    uint32_t first(BackwardBits& bits) const { return bits.read(accuracy_); }
    uint32_t next(uint32_t state, BackwardBits& bits) const {
        return states_[state].base + bits.read(states_[state].bits);
    }
    uint8_t symbol(uint32_t state) const { return states_[state].symbol; }

private:
    static constexpr size_t most_symbols = 53;

    struct State {
        uint16_t base;
        uint8_t bits;
        uint8_t symbol;
    };
    State states_[1 << 9]{};
    unsigned accuracy_ = 0;
    bool is_built_ = false;
};

class HuffmanTable {
public:
    // Takes its description from the front of `input`.
    [[nodiscard]] bool read(Bytes& input);
    // False unless there is a table, and the stream holds just that many symbols.
    [[nodiscard]] bool decode(Bytes stream, std::span<uint8_t> symbols) const;

private:
    static constexpr unsigned longest_code = 11;

    struct Code {
        uint8_t bits;
        uint8_t symbol;
    };
    Code codes_[1 << longest_code]{};
    unsigned width_ = 0;
};

}  // namespace vkbake::loader::zstd
