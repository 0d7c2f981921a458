#include "io/text_index.hpp"

#include <algorithm>
#include <iterator>
#include <string_view>

namespace vkbake {
namespace {

constexpr size_t block_size = 256;

uint32_t count_characters(std::string_view bytes) {
    return static_cast<uint32_t>(std::ranges::count_if(bytes, [](char byte) { return (byte & 0xc0) != 0x80; }));
}

}  // namespace

TextIndex::TextIndex(std::string text) : text_(std::move(text)) {
    for (size_t at = 0; (at = text_.find('\n', at)) != std::string::npos;)
        line_starts_.push_back(static_cast<uint32_t>(++at));
    for (size_t at = 0; at + block_size <= text_.size(); at += block_size) {
        const std::string_view block = std::string_view(text_).substr(at, block_size);
        characters_before_block_.push_back(characters_before_block_.back() + count_characters(block));
    }
}

std::pair<size_t, size_t> TextIndex::line_and_column(size_t offset) const {
    offset = std::min(offset, text_.size());
    const auto next_line = std::ranges::upper_bound(line_starts_, offset);
    return {next_line - line_starts_.begin(), characters_before(offset) - characters_before(*std::prev(next_line)) + 1};
}

size_t TextIndex::characters_before(size_t offset) const {
    const size_t rest = offset % block_size;
    return characters_before_block_[offset / block_size] +
           count_characters(std::string_view(text_).substr(offset - rest, rest));
}

}  // namespace vkbake
