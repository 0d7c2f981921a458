#include "runtime/loader/bundle.hpp"

#include "runtime/loader/fields.hpp"

namespace vkbake::loader {
namespace {

constexpr size_t header_size = 64;
constexpr size_t entry_size = 80;

template <class Header, class Visit>
void visit_header(Header& h, Visit visit) {
    visit(h.file_size, h.plan_hash, h.plan.offset, h.plan.size, h.entry_count);
}

template <class Entry, class Visit>
void visit_entry(Entry& e, Visit visit) {
    visit(e.header.offset, e.header.size, e.payload.offset, e.payload.size);
    visit(e.identity.vendor_id, e.identity.device_id, e.identity.driver_version, e.identity.driver_id);
    visit(e.identity.pointer_size, e.identity.uuid, e.reference_number, e.reference.raw_size);
}

}  // namespace

Status BundleIndex::read(const Source& source) {
    header_ = {};
    uint8_t start[header_size];
    if (Status read = source.read(0, start); !read.ok()) return read;
    const Prefix prefix = Prefix::decode(start);
    if (prefix.version > bundle_version) return newer_format(prefix.version, bundle_version);

    BundleHeader header{.version = prefix.version};
    visit_header(header, FieldReader{start + Prefix::size});
    const auto damaged = [] { return failure(VKBAKE_HEADER_DAMAGED, "the bundle's index is damaged"); };
    if (header.entry_count > most_bundle_entries) return damaged();
    const uint64_t size = size_for(header.entry_count);
    if (size > source.size()) return failure(VKBAKE_TRUNCATED, "the bundle ends inside its index");

    if (!bytes_.resize(size)) return out_of_memory();
    if (Status read = source.read(0, bytes_.span()); !read.ok()) return read;
    if (Prefix::hash_of(bytes_.span()) != prefix.hash || prefix.header_size != header_size) return damaged();
    header_ = header;
    return {};
}

BundleEntry BundleIndex::entry(uint32_t index) const {
    BundleEntry entry;
    visit_entry(entry, FieldReader{bytes_.data() + size_for(index)});
    if (entry.reference_number != 0 && entry.reference_number <= header_.entry_count) {
        BundleEntry other;
        visit_entry(other, FieldReader{bytes_.data() + size_for(entry.reference_number - 1)});
        entry.reference.payload = other.payload;
    }
    return entry;
}

uint64_t BundleIndex::size_for(uint64_t entry_count) {
    return header_size + entry_count * entry_size;
}

void BundleIndex::encode(BundleHeader header, std::span<const BundleEntry> entries, std::span<uint8_t> out) {
    header.entry_count = static_cast<uint32_t>(entries.size());
    visit_header(header, FieldWriter{out.data() + Prefix::size});
    for (size_t i = 0; i < entries.size(); ++i) visit_entry(entries[i], FieldWriter{out.data() + size_for(i)});
    Prefix::seal(out, bundle_magic, header.version, header_size);
}

Text<64> entry_name(const Identity& identity) {
    return Text<64>::format("%s", name_suffix(identity).c_str() + 1);
}

}  // namespace vkbake::loader
