// The .vkjournal format: what the layer saw on one device, appended as it happens. docs/formats.md has the layout.
#pragma once

#include <mutex>
#include <unordered_set>

#include "runtime/loader/os.hpp"
#include "runtime/plan/hit_judge.hpp"
#include "runtime/plan/plan.hpp"
#include "runtime/plan/wire.hpp"

namespace vkbake::layer {

constexpr std::string_view journal_magic = "VKBKJRNL";
constexpr uint32_t journal_version = 1;
constexpr std::string_view journal_extension = ".vkjournal";
constexpr size_t journal_frame_size = 12;  // An entry's size and hash.

constexpr const char* layer_name = "VK_LAYER_VKBAKE";
constexpr const char* capture_folder_variable = "VKBAKE_CAPTURE_DIR";
constexpr const char* audit_name_variable = "VKBAKE_AUDIT_NAME";

constexpr std::string_view shader_object_noun = "shader object";

// Each entry starts with one of these. Readers pass over those that they do not know.
enum class JournalEntry : uint8_t {
    setup = 1,         // The encoded Setup.
    object = 2,        // Its kind and its record.
    name = 3,          // A key and a debug name.
    pipeline = 4,      // A key, then the sTypes that were left out of it.
    feedback = 5,      // A key, the audit's verdict as feedback flags, and nanoseconds.
    note = 6,          // A sentence for the user.
    cache = 7,         // The file that an audit loaded, or nothing, and its flags.
    cache_origin = 8,  // That file's plan hash, and how its set-up differs from the program's.
    unrecorded = 9,    // A number of objects that hold code and cannot be recorded, and what they are.
    ignored = 10,      // A pipeline's key, and the names of what the program gave it and Vulkan ignores.
    signal = 11,       // A kind of pipeline, and the signals that are trusted for it.
};

// From any thread. Each entry is one write, so a kill can cut only the last.
class JournalWriter {
public:
    plan::Status open(const std::string& folder);

    void add_setup(const plan::Setup& setup);
    // Each object is written once.
    plan::Key add_object(plan::Kind kind, std::string_view record);
    void add_name(plan::Key key, std::string_view name);
    void add_pipeline(plan::Key key, std::span<const VkStructureType> unknown);
    void add_feedback(plan::Key key, std::optional<bool> hit, uint64_t nanoseconds);
    void add_signals(plan::PipelineKind kind, plan::Signals signals);
    void add_note(std::string_view sentence);
    void add_cache(const VkbakeReport& report);
    void add_unrecorded(uint32_t count, std::string_view noun);
    void add_ignored(plan::Key key, std::string_view names);

private:
    void append(JournalEntry type, std::initializer_list<uint64_t> numbers, std::string_view text);

    std::mutex mutex_;
    loader::os::File file_;
    bool is_writable_ = false;
    std::unordered_set<plan::Key> written_;
};

}  // namespace vkbake::layer
