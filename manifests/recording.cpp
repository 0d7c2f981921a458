#include "manifests/recording.hpp"

#include <algorithm>
#include <utility>

#include "capture/layer/journal.hpp"
#include "io/failure.hpp"
#include "io/format.hpp"
#include "manifests/enum_names.hpp"
#include "runtime/plan/ignored_state.hpp"
#include "runtime/plan/needs.hpp"

namespace vkbake::manifests {

using plan::Key;
using plan::Kind;

namespace {

constexpr int deepest_reference = 32;

class JournalReader {
public:
    explicit JournalReader(Recording& recording) : recording_(recording) {}

    void read(plan::WireReader in) {
        switch (static_cast<JournalEntry>(std::min<uint64_t>(in.number(), UINT8_MAX))) {
            case JournalEntry::setup:
                if (!recording_.setup.emplace().decode(in.text())) recording_.setup.reset();
                break;
            case JournalEntry::object: {
                const auto kind = static_cast<Kind>(static_cast<uint8_t>(in.number()));
                recording_.objects.add(kind, {}, std::string(in.text()));
                break;
            }
            case JournalEntry::name: {
                const auto object = recording_.objects.objects.find(in.number());
                if (object != recording_.objects.objects.end() && object->second.name.empty())
                    object->second.name = in.text();
                break;
            }
            case JournalEntry::pipeline: return read_pipeline(in);
            case JournalEntry::feedback: return read_feedback(in);
            case JournalEntry::note: recording_.warnings.emplace_back(in.text()); break;
            case JournalEntry::cache:
                recording_.cache.flags = static_cast<VkbakeFileFlags>(in.number());
                recording_.cache.file = in.text();
                break;
            case JournalEntry::cache_origin:
                recording_.cache.plan_hash = in.number();
                recording_.cache.setup_differences = static_cast<VkbakeSetupFlags>(in.number());
                break;
            case JournalEntry::unrecorded: {
                const uint64_t count = in.number();
                recording_.unrecorded[std::string(in.text())] += count;
                break;
            }
            case JournalEntry::ignored: return read_ignored(in);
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

bool has_whole_stages(const plan::Decoded& pipeline) {
    return std::ranges::all_of(
        plan::view_pipeline(pipeline.create_info).stages,
        [](const VkPipelineShaderStageCreateInfo& stage) { return stage.module && find_stage(stage.stage); });
}

}  // namespace

bool is_journal(const fs::path& file) {
    return file.extension() == journal_extension || read_start(file, journal_magic.size()) == journal_magic;
}

Recording read_journal(const fs::path& file) {
    const std::string bytes = read_file(file, UINT64_MAX);
    const size_t header_size = journal_magic.size() + sizeof journal_version;
    Recording recording;
    // A process can be killed before its first write.
    if (bytes.empty()) return recording;
    if (!bytes.starts_with(journal_magic) || bytes.size() < header_size)
        throw Failure(path_text(file) + " is not a vkbake journal");
    if (const auto version = load_le<uint32_t>(&bytes_of(bytes)[journal_magic.size()]); version > journal_version) {
        throw Failure(concat(path_text(file), ": a newer vkbake wrote it, in format ", version));
    }

    JournalReader reader(recording);
    Bytes rest = bytes_of(bytes).subspan(header_size);
    while (rest.size() >= journal_frame_size) {
        const auto size = load_le<uint32_t>(rest.data());
        if (size > rest.size() - journal_frame_size) break;
        const Bytes entry = rest.subspan(journal_frame_size, size);
        if (hash_bytes(entry) == load_le<uint64_t>(rest.data() + 4)) {
            reader.read(plan::WireReader(text_of(entry)));
        } else {
            recording.warnings.emplace_back("a damaged entry was left out");
        }
        rest = rest.subspan(journal_frame_size + size);
    }
    if (!rest.empty()) recording.warnings.emplace_back("the last entry is cut off, and was left out");
    return recording;
}

std::optional<plan::Targets> targets_in(const plan::Draft& draft, const VkGraphicsPipelineCreateInfo& info) {
    if (!info.renderPass) return plan::rendering_targets(info);
    plan::Arena arena;
    const std::vector<plan::Targets> subpasses =
        plan::subpass_targets(draft.decode(plan::bits_of(info.renderPass), arena).create_info);
    return info.subpass < subpasses.size() ? std::optional(subpasses[info.subpass]) : std::nullopt;
}

Key Canonicalizer::copy(Kind kind, Key key) {
    if (const auto known = copied_.find({kind, key}); known != copied_.end()) return known->second;
    const auto found = from_.objects.find(key);
    if (found == from_.objects.end() || found->second.kind != kind || depth_ == deepest_reference) return 0;
    ++depth_;
    const Key result = kind == Kind::shader ? to_.add(kind, found->second.name, found->second.record)
                                            : copy_record(kind, found->second);
    --depth_;
    return copied_[{kind, key}] = result;
}

Key Canonicalizer::copy_record(Kind kind, const plan::Draft::Entry& entry) {
    plan::Arena arena;
    plan::Decoded decoded;
    if (!plan::decode_record(kind, entry.record, arena, decoded, [&](Kind other_kind, Key other) {
             return copy(other_kind, other);
         }).ok())
        return 0;
    if (kind == Kind::pipeline) {
        if (!has_whole_stages(decoded)) return 0;
        plan::change_flags(decoded, 0, plan::meaningless_flags(decoded.create_info));
        if (change_) change_(decoded, arena);
    }
    const auto* graphics = decoded.as<VkGraphicsPipelineCreateInfo>(VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO);
    const std::optional<plan::Targets> targets = graphics ? targets_in(to_, *graphics) : plan::Targets();
    if (!targets) return 0;
    return to_.add(
        kind, entry.name,
        plan::encode_record(decoded.create_info, {.ignores = ignored_in(decoded.create_info, *targets, true)}));
}

}  // namespace vkbake::manifests
