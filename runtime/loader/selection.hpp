// Finds the files that could serve this device, and offers them best first. It reads headers alone.
#pragma once

#include "runtime/loader/envelope.hpp"
#include "runtime/loader/report.hpp"

namespace vkbake::loader {

struct Wanted {
    Identity identity;
    SetupDigest setup;
    const char* name = nullptr;  // Null accepts any.
    bool any_driver_version = false;
    const uint64_t* application_version = nullptr;  // Null accepts any.
};

struct Candidate {
    const char* label = nullptr;  // The path, unless the bytes come from one of the next two.
    const VkbakeReader* reader = nullptr;
    Bytes memory;

    enum class State : uint8_t { unread, fits, settled } state = State::unread;
    uint8_t rank = 0;

    Status open(Source& source) const;
};

class Selection {
public:
    Selection(const Wanted& wanted, const Allocator& allocator, Report& report)
        : wanted_(wanted), report_(report), paths_(allocator), candidates_(allocator) {}

    void add(const Candidate& candidate);
    void add_file(const char* path);
    Status add_folder(const char* folder, std::string_view extension);

    // The best candidate not offered before, or null. Files named for other devices are read as a last resort.
    const Candidate* next();
    // Opens a candidate, and checks its header against what is wanted.
    Status open(const Candidate& candidate, Source& source, Envelope& envelope) const;
    // Reports the candidates that fit and were never offered, after reading the unread ones if asked to.
    void finish(bool examine_all);

private:
    void examine(bool likely_names_only);
    Candidate* best() const;

    Wanted wanted_;
    Report& report_;
    StringPool paths_;
    Array<Candidate> candidates_;
};

}  // namespace vkbake::loader
