#include "runtime/loader/zstd_entropy.hpp"

namespace vkbake::loader::zstd {
namespace {

unsigned width_of(uint32_t number) {
    return static_cast<unsigned>(32 - std::countl_zero(number));
}

// Gives the number of weights, or 0. The last symbol's weight is implied, so there are at most 255.
size_t read_weights(Bytes& input, uint8_t (&weights)[256]) {
    if (input.empty()) return 0;
    const size_t plain_count = input[0] >= 128 ? input[0] - 127U : 0;
    const size_t size = plain_count > 0 ? (plain_count + 1) / 2 : input[0];
    if (size >= input.size()) return 0;
    Bytes stored = input.subspan(1, size);
    input = input.subspan(1 + size);
    for (size_t i = 0; i < plain_count; ++i) weights[i] = (stored[i / 2] >> (i % 2 == 0 ? 4 : 0)) & 15;
    if (plain_count > 0) return plain_count;

    FseTable table;
    if (!table.read(stored, 13, 6)) return 0;
    BackwardBits bits(stored);
    // Two states take turns, until one of them runs past the stream's end.
    uint32_t states[2] = {table.first(bits), table.first(bits)};
    if (bits.left() < 0) return 0;
    for (size_t count = 0; count < 255; ++count) {
        uint32_t& state = states[count % 2];
        weights[count] = table.symbol(state);
        if (bits.left() < 0) return count + 1;
        state = table.next(state, bits);
    }
    return 0;
}

}  // namespace

void FseTable::build(std::span<const int16_t> counts, unsigned accuracy) {
    const uint32_t size = 1U << accuracy;
    uint32_t ranks[most_symbols] = {};
    uint32_t common = size;
    for (size_t symbol = 0; symbol < counts.size(); ++symbol) {
        ranks[symbol] = counts[symbol] < 0 ? 1U : static_cast<uint32_t>(counts[symbol]);
        if (counts[symbol] < 0) states_[--common].symbol = static_cast<uint8_t>(symbol);
    }
    uint32_t at = 0;
    for (size_t symbol = 0; symbol < counts.size(); ++symbol) {
        for (int i = 0; i < counts[symbol]; ++i) {
            states_[at].symbol = static_cast<uint8_t>(symbol);
            do {
                at = (at + size / 2 + size / 8 + 3) & (size - 1);
            } while (at >= common);
        }
    }
    for (State& state : std::span(states_, size)) {
        const uint32_t rank = ranks[state.symbol]++;
        state.bits = static_cast<uint8_t>(accuracy + 1 - width_of(rank));
        state.base = static_cast<uint16_t>((rank << state.bits) - size);
    }
    accuracy_ = accuracy;
    is_built_ = true;
}

void FseTable::build_constant(uint8_t symbol) {
    states_[0] = {0, 0, symbol};
    accuracy_ = 0;
    is_built_ = true;
}

bool FseTable::read(Bytes& input, size_t symbols, unsigned most_accuracy) {
    const unsigned accuracy = bits_at(input, 0, 4) + 5;
    if (accuracy > most_accuracy) return false;
    int64_t at = 4;
    int16_t counts[most_symbols] = {};
    size_t symbol = 0;
    for (uint32_t left = 1U << accuracy; left > 0;) {
        if (symbol >= symbols) return false;
        // The count plus one. The values that would be too large are spent on writing small ones a bit shorter.
        const unsigned width = width_of(left + 1);
        const uint32_t spare = (1U << width) - 2 - left;
        uint32_t value = bits_at(input, at, width - 1);
        at += width - 1;
        if (value >= spare && bits_at(input, at++, 1) != 0) value += (1U << (width - 1)) - spare;
        counts[symbol++] = static_cast<int16_t>(static_cast<int>(value) - 1);
        left -= value == 0 ? 1 : value - 1;
        for (uint32_t zeros = 3; value == 1 && zeros == 3 && symbol < symbols; at += 2) {
            zeros = bits_at(input, at, 2);
            symbol += zeros;
        }
    }
    const auto size = static_cast<size_t>((at + 7) / 8);
    if (size > input.size()) return false;
    input = input.subspan(size);
    build({counts, symbol}, accuracy);
    return true;
}

bool HuffmanTable::read(Bytes& input) {
    uint8_t weights[256];
    size_t count = read_weights(input, weights);
    uint32_t total = 0;
    for (const uint8_t weight : std::span(weights, count)) total += (1U << weight) / 2;
    const unsigned width = width_of(total);
    const uint32_t rest = (1U << width) - total;
    if (total == 0 || width > longest_code || !std::has_single_bit(rest)) return false;
    weights[count++] = static_cast<uint8_t>(width_of(rest));

    Code* code = codes_;
    for (unsigned weight = 1; weight <= width; ++weight) {
        for (size_t symbol = 0; symbol < count; ++symbol) {
            for (uint32_t i = 0; weights[symbol] == weight && i < (1U << weight) / 2; ++i)
                *code++ = {static_cast<uint8_t>(width + 1 - weight), static_cast<uint8_t>(symbol)};
        }
    }
    width_ = width;
    return true;
}

bool HuffmanTable::decode(Bytes stream, std::span<uint8_t> symbols) const {
    BackwardBits bits(stream);
    const unsigned width = width_;
    for (uint8_t& symbol : symbols) {
        const Code code = codes_[bits.peek(width)];
        bits.skip(code.bits);
        symbol = code.symbol;
    }
    return width > 0 && bits.left() == 0;
}

}  // namespace vkbake::loader::zstd
