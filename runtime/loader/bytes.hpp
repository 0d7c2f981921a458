// Little-endian fields at any alignment, and the hash that every file format uses.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <type_traits>

namespace vkbake {

using Bytes = std::span<const uint8_t>;

inline Bytes bytes_of(std::string_view text) {
    return {reinterpret_cast<const uint8_t*>(text.data()), text.size()};
}

inline std::string_view text_of(Bytes bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

template <std::unsigned_integral T>
T load_le(const uint8_t* at) {
    T value = 0;
    for (size_t i = 0; i < sizeof(T); ++i) value |= static_cast<T>(static_cast<T>(at[i]) << (8 * i));
    return value;
}

template <std::unsigned_integral T>
void store_le(uint8_t* at, T value) {
    for (size_t i = 0; i < sizeof(T); ++i) at[i] = static_cast<uint8_t>(value >> (8 * i));
}

template <std::unsigned_integral T>
constexpr T rounded_up(T value, std::type_identity_t<T> step) {
    return (value + step - 1) / step * step;
}

// XXH3, 64 bits.
uint64_t hash_bytes(Bytes bytes, uint64_t seed = 0);

// Folds a sequence of values into one hash. Their order and boundaries both count.
class Hasher {
public:
    Hasher& add(std::string_view text) {
        state_ = hash_bytes(bytes_of(text), state_);
        return *this;
    }
    Hasher& add(uint64_t number) {
        uint8_t field[sizeof number];
        store_le(field, number);
        return add(text_of(field));
    }
    uint64_t value() const { return state_; }

private:
    uint64_t state_ = 0;
};

}  // namespace vkbake
