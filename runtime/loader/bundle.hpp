// The .vkbundle format: an index of identities, then each cache's header and payload, then the plan.
#pragma once

#include "runtime/loader/envelope.hpp"

namespace vkbake::loader {

constexpr std::string_view bundle_magic = "VKBKBNDL";
// Only a bundle with a reference or a packed plan has version 2.
constexpr uint32_t bundle_version = 2;
constexpr std::string_view bundle_extension = ".vkbundle";
constexpr uint32_t most_bundle_entries = 1'000'000;

struct BundleHeader {
    uint32_t version = 1;
    uint64_t file_size = 0;
    uint32_t entry_count = 0;
    uint64_t plan_hash = 0;  // Of the plan behind the caches, whether or not it is in the bundle.
    Range plan;              // Empty if it is not.
};

// Its header and its payload, read one after the other, are a .vkcache. Entries may share a payload.
struct BundleEntry {
    Identity identity;
    Range header;
    Range payload;
    uint32_t reference_number = 0;  // From 1, or 0 for none.
    Reference reference{};          // Its payload is not stored here, but found by that number.

    // Makes a source of the whole bundle read as this entry.
    Status select_in(Source& source) const { return source.splice(header, payload, reference); }
};

class BundleIndex {
public:
    explicit BundleIndex(const Allocator& allocator = {}) : bytes_(allocator) {}

    // Reads and checks the index, and nothing else. A file that was cut short keeps the entries before the cut.
    Status read(const Source& source);

    const BundleHeader& header() const { return header_; }
    BundleEntry entry(uint32_t index) const;

    static uint64_t size_for(uint64_t entry_count);
    // `out` has size_for(entries.size()) bytes.
    static void encode(BundleHeader header, std::span<const BundleEntry> entries, std::span<uint8_t> out);

private:
    Buffer bytes_;
    BundleHeader header_;
};

// "VENDOR-DEVICE-DRIVERVERSION-ABI-UUID8", as in a cache file's name.
Text<64> entry_name(const Identity& identity);

}  // namespace vkbake::loader
