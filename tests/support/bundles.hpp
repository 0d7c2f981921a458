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
        caches_.push_back({envelope, &payloads_.emplace_back(release::Payload::pack(bytes_of(blob), compression))});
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
    std::deque<release::Payload> payloads_;
    std::vector<release::BundledCache> caches_;
};

inline loader::BundleEntry entry_of(std::string_view bundle, uint32_t index) {
    loader::BundleIndex read;
    return read.read(loader::Source(bytes_of(bundle))).ok() ? read.entry(index) : loader::BundleEntry{};
}

}  // namespace vkbake::tests
