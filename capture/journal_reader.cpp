#include "capture/journal_reader.hpp"

#include <algorithm>

#include "capture/layer/journal.hpp"
#include "io/failure.hpp"
#include "io/format.hpp"
#include "release/inspection.hpp"
#include "runtime/plan/needs.hpp"

namespace vkbake::capture {

using json::Value;
using manifests::Recording;
using plan::Key;
using plan::Kind;

namespace {

class JournalReader {
public:
    explicit JournalReader(Recording& recording) : recording_(recording) {}

    void read(plan::WireReader in) {
        switch (static_cast<layer::JournalEntry>(std::min<uint64_t>(in.number(), UINT8_MAX))) {
            case layer::JournalEntry::setup:
                if (!recording_.setup.emplace().decode(in.text())) recording_.setup.reset();
                break;
            case layer::JournalEntry::object: {
                const auto kind = static_cast<Kind>(static_cast<uint8_t>(in.number()));
                recording_.objects.add(kind, {}, std::string(in.text()));
                break;
            }
            case layer::JournalEntry::name: {
                const auto object = recording_.objects.objects.find(in.number());
                if (object != recording_.objects.objects.end() && object->second.name.empty())
                    object->second.name = in.text();
                break;
            }
            case layer::JournalEntry::pipeline: return read_pipeline(in);
            case layer::JournalEntry::feedback: return read_feedback(in);
            case layer::JournalEntry::note: recording_.warnings.emplace_back(in.text()); break;
            case layer::JournalEntry::cache:
                recording_.cache.flags = static_cast<VkbakeFileFlags>(in.number());
                recording_.cache.file = in.text();
                break;
            case layer::JournalEntry::cache_origin:
                recording_.cache.plan_hash = in.number();
                recording_.cache.setup_differences = static_cast<VkbakeSetupFlags>(in.number());
                break;
            case layer::JournalEntry::unrecorded: {
                const uint64_t count = in.number();
                recording_.unrecorded[std::string(in.text())] += count;
                break;
            }
            case layer::JournalEntry::ignored: return read_ignored(in);
            case layer::JournalEntry::signal: return read_signal(in);
        }
    }

private:
    void read_pipeline(plan::WireReader& in) {
        const Key key = in.number();
        const auto [index, is_new] = indices_.try_emplace(key, recording_.pipelines.size());
        if (is_new) recording_.pipelines.push_back({key});
        for (plan::WireReader types(in.text()); types.remaining() > 0;)
            recording_.pipelines[index->second].unknown_structs.insert(types.number());
    }

    void read_ignored(plan::WireReader& in) {
        const auto index = indices_.find(in.number());
        if (index == indices_.end()) return;
        for (const std::string_view name : plan::split(in.text(), ' '))
            recording_.pipelines[index->second].ignored.emplace(name);
    }

    void read_signal(plan::WireReader& in) {
        const uint64_t kind = in.number();
        const char* signal = plan::signal_name(static_cast<plan::Signals>(in.number()));
        if (signal && kind < plan::pipeline_kind_names.size())
            recording_.signals[plan::pipeline_kind_names[static_cast<size_t>(kind)]] = signal;
    }

    // Later creations hit whatever the baked cache holds.
    void read_feedback(plan::WireReader& in) {
        const auto index = indices_.find(in.number());
        if (index == indices_.end() || recording_.pipelines[index->second].feedback) return;
        recording_.pipelines[index->second].feedback = {static_cast<VkPipelineCreationFeedbackFlags>(in.number()),
                                                        in.number()};
    }

    Recording& recording_;
    std::map<Key, size_t> indices_;
};

}  // namespace

bool is_journal(const fs::path& file) {
    return file.extension() == layer::journal_extension ||
           read_start(file, layer::journal_magic.size()) == layer::journal_magic;
}

Recording read_journal(const fs::path& file) {
    const std::string bytes = read_file(file, UINT64_MAX);
    const size_t header_size = layer::journal_magic.size() + sizeof layer::journal_version;
    Recording recording;
    // A process can be killed before its first write.
    if (bytes.empty()) return recording;
    if (!bytes.starts_with(layer::journal_magic) || bytes.size() < header_size)
        throw Failure(path_text(file) + " is not a vkbake journal");
    if (const auto version = load_le<uint32_t>(&bytes_of(bytes)[layer::journal_magic.size()]);
        version > layer::journal_version) {
        throw Failure(concat(path_text(file), ": a newer vkbake wrote it, in format ", version));
    }

    JournalReader reader(recording);
    Bytes rest = bytes_of(bytes).subspan(header_size);
    while (rest.size() >= layer::journal_frame_size) {
        const auto size = load_le<uint32_t>(rest.data());
        if (size > rest.size() - layer::journal_frame_size) break;
        const Bytes entry = rest.subspan(layer::journal_frame_size, size);
        if (hash_bytes(entry) == load_le<uint64_t>(rest.data() + 4)) {
            reader.read(plan::WireReader(text_of(entry)));
        } else {
            recording.warnings.emplace_back("a damaged entry was left out");
        }
        rest = rest.subspan(layer::journal_frame_size + size);
    }
    if (!rest.empty()) recording.warnings.emplace_back("the last entry is cut off, and was left out");
    return recording;
}

Value describe_journal(const fs::path& file) {
    const Recording recording = read_journal(file);
    const plan::Setup setup = recording.setup.value_or(plan::Setup());
    return merge(Value::object({{"format", "journal"},
                                {"version", layer::journal_version},
                                {"pipelines", recording.pipelines.size()},
                                {"warnings", Value::array_of(recording.warnings)}}),
                 release::describe_setup(setup));
}

}  // namespace vkbake::capture
