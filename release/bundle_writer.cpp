#include "release/bundle_writer.hpp"

#include <map>

#include "runtime/plan/packed_plan.hpp"

namespace vkbake::release {

std::string write_bundle(const std::vector<BundledCache>& caches, uint64_t plan_hash, std::string_view plan) {
    const auto index_size = static_cast<size_t>(loader::BundleIndex::size_for(caches.size()));
    std::string out(index_size, '\0');
    const auto append = [&](std::string_view bytes) {
        out.append((loader::blob_alignment - out.size() % loader::blob_alignment) % loader::blob_alignment, '\0');
        out += bytes;
        return loader::Range{out.size() - bytes.size(), bytes.size()};
    };

    std::vector<loader::BundleEntry> entries;
    std::map<const Payload*, size_t> first_entry;
    for (auto [envelope, payload] : caches) {
        envelope.compression = payload->compression;
        envelope.stored_size = payload->bytes.size();
        const loader::Range header = append(text_of(loader::encode_header(envelope)));
        const auto [first, is_new] = first_entry.try_emplace(payload, entries.size());
        entries.push_back(
            {envelope.identity, header, is_new ? append(payload->bytes) : entries[first->second].payload});
    }

    loader::BundleHeader header{.version = plan.starts_with(plan::packed_plan_magic) ? 2U : 1U, .plan_hash = plan_hash};
    for (size_t i = 0; i < caches.size(); ++i) {
        const Payload* reference = caches[i].payload->reference;
        if (!reference) continue;
        entries[i].reference_number = static_cast<uint32_t>(first_entry.at(reference) + 1);
        entries[i].reference.raw_size = reference->raw_size;
        header.version = 2;
    }
    if (!plan.empty()) header.plan = append(plan);
    header.file_size = out.size();
    loader::BundleIndex::encode(header, entries, {reinterpret_cast<uint8_t*>(out.data()), index_size});
    return out;
}

}  // namespace vkbake::release
