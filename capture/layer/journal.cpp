#include "capture/layer/journal.hpp"

#include "runtime/loader/atomic_file.hpp"

namespace vkbake::layer {
namespace {

std::string frame(JournalEntry type, std::initializer_list<uint64_t> numbers, std::string_view text) {
    plan::WireWriter out;
    out.number(static_cast<uint64_t>(type));
    for (const uint64_t number : numbers) out.number(number);
    out.text(text);

    uint8_t head[journal_frame_size];
    store_le(head, static_cast<uint32_t>(out.bytes().size()));
    store_le(head + 4, hash_bytes(bytes_of(out.bytes())));
    return std::string(text_of(head)).append(out.bytes());
}

}  // namespace

plan::Status JournalWriter::open(const std::string& folder) {
    loader::Path path;
    plan::Status status = loader::create_unique(file_, (folder + "/capture").c_str(), journal_extension, path);
    uint8_t version[4];
    store_le(version, journal_version);
    if (status.ok()) status = file_.append(bytes_of(std::string(journal_magic).append(text_of(version))));
    is_writable_ = status.ok();
    return status;
}

void JournalWriter::add_setup(const plan::Setup& setup) {
    append(JournalEntry::setup, {}, setup.encode());
}

plan::Key JournalWriter::add_object(plan::Kind kind, std::string_view record) {
    const plan::Key key = plan::record_key(kind, record);
    // The lock covers the write too, so that no other thread's pipeline can come before this object.
    const std::scoped_lock lock(mutex_);
    if (is_writable_ && written_.insert(key).second) {
        is_writable_ = file_.append(bytes_of(frame(JournalEntry::object, {static_cast<uint64_t>(kind)}, record))).ok();
    }
    return key;
}

void JournalWriter::add_name(plan::Key key, std::string_view name) {
    append(JournalEntry::name, {key}, name);
}

void JournalWriter::add_pipeline(plan::Key key, std::span<const VkStructureType> unknown) {
    plan::WireWriter types;
    for (const VkStructureType type : unknown) types.number(static_cast<uint32_t>(type));
    append(JournalEntry::pipeline, {key}, types.bytes());
}

void JournalWriter::add_feedback(plan::Key key, std::optional<bool> hit, uint64_t nanoseconds) {
    uint64_t flags = hit ? VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT : 0;
    if (hit.value_or(false)) flags |= VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT;
    append(JournalEntry::feedback, {key, flags, nanoseconds}, {});
}

void JournalWriter::add_signals(plan::PipelineKind kind, plan::Signals signals) {
    append(JournalEntry::signal, {static_cast<uint64_t>(kind), signals}, {});
}

void JournalWriter::add_note(std::string_view sentence) {
    append(JournalEntry::note, {}, sentence);
}

void JournalWriter::add_cache(const VkbakeReport& report) {
    append(JournalEntry::cache, {report.shippedFlags}, report.pShippedFile ? report.pShippedFile : "");
    append(JournalEntry::cache_origin, {report.shippedPlanHash, report.setupDifferences}, {});
}

void JournalWriter::add_unrecorded(uint32_t count, std::string_view noun) {
    append(JournalEntry::unrecorded, {count}, noun);
}

void JournalWriter::add_ignored(plan::Key key, std::string_view names) {
    append(JournalEntry::ignored, {key}, names);
}

void JournalWriter::append(JournalEntry type, std::initializer_list<uint64_t> numbers, std::string_view text) {
    const std::string bytes = frame(type, numbers, text);
    const std::scoped_lock lock(mutex_);
    // After a failed write, what followed could not be found again.
    if (is_writable_) is_writable_ = file_.append(bytes_of(bytes)).ok();
}

}  // namespace vkbake::layer
