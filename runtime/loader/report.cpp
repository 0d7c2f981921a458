#include "runtime/loader/report.hpp"

namespace vkbake::loader {

void Report::use_shipped(const char* file, const char* entry, const Envelope& envelope, const SetupDigest& program) {
    summary_.pShippedFile = keep(file);
    summary_.pShippedEntry = *entry == '\0' ? nullptr : keep(entry);
    summary_.shippedPlanHash = envelope.plan_hash;
    summary_.shippedFlags = envelope.flags;
    summary_.setupDifferences = setup_differences(envelope.setup, program);
    log(VKBAKE_LOG_INFO, "using the shipped cache %s%s%s", file, *entry == '\0' ? "" : ", entry ", entry);
    if (summary_.setupDifferences == 0) return;

    const KeyDifferences in_keys = key_differences(envelope.setup, program);
    Text<2048> note;
    note.append("%s%s was baked with other %s than this program uses", file,
                in_keys.empty() ? "" : " may hit nothing: it",
                setup_difference_text(summary_.setupDifferences).c_str());
    // Drivers choose workarounds by a program's name and version.
    const bool may_matter = !in_keys.empty() || (summary_.setupDifferences & VKBAKE_SETUP_APPLICATION_BIT);
    if (!in_keys.empty()) note.append(" (%s)", in_keys.c_str());
    if (!may_matter) note.append(", but none that is known to change a driver's keys");
    setup_note_ = keep(note.view());
    log(may_matter ? VKBAKE_LOG_WARNING : VKBAKE_LOG_INFO, "%s %s", note.c_str(), other_setup_tag);
}

void Report::use_saved(const char* file) {
    summary_.pSavedFile = keep(file);
    log(VKBAKE_LOG_INFO, "using the saved cache %s", file);
}

void Report::reject(const char* file, const Status& why) {
    if (rejections_.push({.pFile = keep(file), .pMessage = keep(why.sentence.view()), .reason = why.code})) {
        ++summary_.rejectionCount;
    }
    log_unused(file, why);
}

void Report::log_unused(const char* file, const Status& why) const {
    // A file for another device is the normal case, and anything else is worth a look.
    const bool normal = why.code >= VKBAKE_OTHER_VENDOR && why.code <= VKBAKE_SUPERSEDED;
    log(normal ? VKBAKE_LOG_INFO : VKBAKE_LOG_WARNING, "not using %s: %s [%s]", file, why.sentence.c_str(),
        vkbakeResultName(why.code));
}

void Report::log(VkbakeLogLevel level, const char* pattern, ...) const {
    if (!log_) return;
    Text<2048> message;
    va_list arguments;
    va_start(arguments, pattern);
    message.append_list(pattern, arguments);
    va_end(arguments);
    log_(log_data_, level, message.c_str());
}

const char* Report::keep(std::string_view text) {
    const char* kept = strings_.keep(text);
    return kept ? kept : "(out of memory)";
}

Text<128> setup_difference_text(VkbakeSetupFlags differences) {
    Text<128> text;
    const auto name = [&](VkbakeSetupFlags flag, const char* part) {
        if (!(differences & flag)) return;
        differences &= ~flag;
        const char* separator = differences == 0 ? " and " : ", ";
        text.append("%s%s", text.empty() ? "" : separator, part);
    };
    name(VKBAKE_SETUP_APPLICATION_BIT, "application info");
    name(VKBAKE_SETUP_ROBUSTNESS_BIT, "robustness features");
    name(VKBAKE_SETUP_FEATURES_BIT, "device features");
    name(VKBAKE_SETUP_EXTENSIONS_BIT, "extensions");
    return text;
}

}  // namespace vkbake::loader
