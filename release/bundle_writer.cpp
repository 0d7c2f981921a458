#include "release/bundle_writer.hpp"

#include "runtime/loader/compression.hpp"

namespace vkbake::release {

Payload Payload::pack(Bytes blob, loader::Compression compression) {
    loader::Buffer packed{loader::Allocator()};
    if (compression == loader::Compression::zstd && loader::compress(blob, loader::tightest_level, packed)) {
        return {compression, std::string(text_of(packed.span()))};
    }
    return {loader::Compression::none, std::string(text_of(blob))};
}

std::string write_bundle(const std::vector<BundledCache>& caches, uint64_t plan_hash, std::string_view plan) {
    const auto index_size = static_cast<size_t>(loader::BundleIndex::size_for(caches.size()));
    std::string out(index_size, '\0');
    const auto append = [&](std::string_view bytes) {
        out.append((loader::blob_alignment - out.size() % loader::blob_alignment) % loader::blob_alignment, '\0');
        out += bytes;
        return loader::Range{out.size() - bytes.size(), bytes.size()};
    };

    std::vector<loader::BundleEntry> entries;
    std::map<const Payload*, loader::Range> placed;
    for (auto [envelope, payload] : caches) {
        envelope.compression = payload->compression;
        envelope.stored_size = payload->bytes.size();
        const loader::Range header = append(text_of(loader::encode_header(envelope)));
        if (!placed.contains(payload)) placed[payload] = append(payload->bytes);
        entries.push_back({envelope.identity, header, placed[payload]});
    }

    loader::BundleHeader header{.plan_hash = plan_hash};
    if (!plan.empty()) header.plan = append(plan);
    header.file_size = out.size();
    loader::BundleIndex::encode(header, entries, {reinterpret_cast<uint8_t*>(out.data()), index_size});
    return out;
}

}  // namespace vkbake::release
