// Bundles made in memory, of any envelopes and blobs.
#pragma once

#include <deque>

#include "release/bundle_writer.hpp"

namespace vkbake::tests {

class BundleDraft {
public:
    void add(loader::Envelope envelope, std::string_view blob,
             loader::Compression compression = loader::Compression::zstd) {
        envelope.raw_size = blob.size();
        envelope.payload_hash = hash_bytes(bytes_of(blob));
        using enum loader::Compression;
        // The reference is the first blob.
        if (payloads_.empty()) first_blob_ = blob;
        const Bytes reference = compression == zstd_with_reference ? bytes_of(first_blob_) : Bytes();
        release::Payload& payload = payloads_.emplace_back(
            compression == none ? release::leave_raw(bytes_of(blob)) : release::pack(bytes_of(blob), {reference}));
        if (payload.compression == zstd_with_reference) payload.reference = &payloads_.front();
        caches_.push_back({envelope, &payload});
    }
    // With the last one's blob, under other driver versions.
    void add_copies(uint32_t count) {
        for (release::BundledCache copy = caches_.back(); count > 0; --count) {
            ++copy.envelope.identity.driver_version;
            caches_.insert(caches_.begin(), copy);
        }
    }
    std::string bytes(std::string_view plan = {}) const { return release::write_bundle(caches_, 0, plan); }

private:
    std::string first_blob_;
    std::deque<release::Payload> payloads_;
    std::vector<release::BundledCache> caches_;
};

inline loader::BundleEntry entry_of(std::string_view bundle, uint32_t index) {
    loader::BundleIndex read;
    return read.read(loader::Source(bytes_of(bundle))).ok() ? read.entry(index) : loader::BundleEntry{};
}

}  // namespace vkbake::tests
