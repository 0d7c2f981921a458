// What happened during opening: kept for vkbakeGetReport, and told to the host's log as it happens.
#pragma once

#include "runtime/loader/envelope.hpp"

namespace vkbake::loader {

// Ends the log's line about a shipped file's set-up.
constexpr const char* other_setup_tag = "[other-setup]";

class Report {
public:
    Report(const Allocator& allocator, PFN_vkbakeLog callback, void* log_data)
        : strings_(allocator), rejections_(allocator), log_(callback), log_data_(log_data) {}

    // `entry` is empty unless the file is a bundle.
    void use_shipped(const char* file, const char* entry, const Envelope& envelope, const SetupDigest& program);
    void use_saved(const char* file);
    void reject(const char* file, const Status& why);
    // Like reject(), but from any thread and after opening, since it only tells the log.
    void log_unused(const char* file, const Status& why) const;
    VKBAKE_PRINTF(3) void log(VkbakeLogLevel level, const char* pattern, ...) const;

    const VkbakeReport& summary() const { return summary_; }
    // How the shipped file's set-up differs from the program's, in a sentence. Null if it does not.
    const char* setup_note() const { return setup_note_; }
    const VkbakeRejection* rejection(uint32_t index) const {
        return index < rejections_.size() ? rejections_.data() + index : nullptr;
    }

private:
    const char* keep(std::string_view text);

    VkbakeReport summary_{};
    const char* setup_note_ = nullptr;
    StringPool strings_;
    Array<VkbakeRejection> rejections_;
    PFN_vkbakeLog log_;
    void* log_data_;
};

// Such as "robustness features and extensions".
Text<128> setup_difference_text(VkbakeSetupFlags differences);

}  // namespace vkbake::loader
