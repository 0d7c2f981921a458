#include "runtime/loader/selection.hpp"

#include <algorithm>
#include <cinttypes>

namespace vkbake::loader {
namespace {

// Higher is better, and each line outweighs all below it.
uint8_t rank_of(const Envelope& envelope, const Wanted& wanted) {
    const bool merits[] = {
        setup_differences(envelope.setup, wanted.setup) == 0,
        envelope.identity.driver_version == wanted.identity.driver_version,
        !(envelope.flags & VKBAKE_FILE_STORES_NOTHING_BIT),
        !envelope.is_partial(),
        (envelope.flags & VKBAKE_FILE_VERIFIED_BIT) != 0,
    };
    unsigned rank = 0;
    for (const bool merit : merits) rank = rank * 2 + (merit ? 1 : 0);
    return static_cast<uint8_t>(rank);
}

// Copying through FAT or a zip tool can change the case of a name.
bool has_extension(std::string_view name, std::string_view extension) {
    const auto lower = [](char letter) { return letter >= 'A' && letter <= 'Z' ? letter + ('a' - 'A') : letter; };
    if (name.size() <= extension.size()) return false;
    name.remove_prefix(name.size() - extension.size());
    return std::ranges::equal(name, extension, {}, lower);
}

}  // namespace

Status Candidate::open(Source& source) const {
    if (reader) {
        source.open_reader(*reader);
    } else if (memory.data()) {
        source.open_memory(memory);
    } else {
        return source.open_file(label);
    }
    return {};
}

void Selection::add(const Candidate& candidate) {
    if (!candidates_.push(candidate)) report_.reject(candidate.label, out_of_memory());
}

void Selection::add_file(const char* path) {
    if (const char* kept = paths_.keep(path)) {
        add({.label = kept});
    } else {
        report_.reject(path, out_of_memory());
    }
}

Status Selection::add_folder(const char* folder, std::string_view extension) {
    const char* separator = std::string_view(folder).ends_with('/') ? "" : "/";
    const Status listed = os::list_folder(folder, [&](const char* name) {
        if (!has_extension(name, extension)) return;
        const Path path = Path::format("%s%s%s", folder, separator, name);
        if (path.cut()) return report_.reject(name, failure(VKBAKE_INVALID_ARGUMENT, "the path is too long"));
        add_file(path.c_str());
    });
    // The choice among equals must not depend on the order of the folder.
    std::ranges::sort(candidates_, {}, [](const Candidate& candidate) { return std::string_view(candidate.label); });
    return listed;
}

const Candidate* Selection::next() {
    examine(true);
    if (!best()) examine(false);
    Candidate* offered = best();
    if (offered) offered->state = Candidate::State::settled;
    return offered;
}

Status Selection::open(const Candidate& candidate, Source& source, Envelope& envelope) const {
    if (Status opened = candidate.open(source); !opened.ok()) return opened;
    if (Status header = read_header(source, envelope); !header.ok()) return header;

    Identity device = wanted_.identity;
    if (wanted_.any_driver_version) device.driver_version = envelope.identity.driver_version;
    if (Status identity = check_identity(envelope.identity, device); !identity.ok()) return identity;

    if (wanted_.name && std::string_view(wanted_.name) != envelope.name) {
        return failure(VKBAKE_OTHER_NAME, "it belongs to \"%s\", not \"%s\"", envelope.name, wanted_.name);
    }
    if (wanted_.application_version && *wanted_.application_version != envelope.application_version) {
        return failure(VKBAKE_OTHER_APPLICATION_VERSION, "application version %" PRIu64 " saved it, not %" PRIu64,
                       envelope.application_version, *wanted_.application_version);
    }
    return {};
}

void Selection::finish(bool examine_all) {
    if (examine_all) examine(false);
    for (Candidate& candidate : candidates_) {
        if (candidate.state != Candidate::State::fits) continue;
        candidate.state = Candidate::State::settled;
        report_.reject(candidate.label, failure(VKBAKE_SUPERSEDED, "it fits, but another file was preferred"));
    }
}

void Selection::examine(bool likely_names_only) {
    const auto suffix = name_suffix(wanted_.identity);
    for (Candidate& candidate : candidates_) {
        if (candidate.state != Candidate::State::unread) continue;
        if (likely_names_only && !std::strstr(candidate.label, suffix.c_str())) continue;

        Source source;
        Envelope envelope;
        const Status status = open(candidate, source, envelope);
        candidate.state = status.ok() ? Candidate::State::fits : Candidate::State::settled;
        candidate.rank = rank_of(envelope, wanted_);
        if (!status.ok()) report_.reject(candidate.label, status);
    }
}

Candidate* Selection::best() const {
    Candidate* best = nullptr;
    for (Candidate& candidate : candidates_) {
        if (candidate.state == Candidate::State::fits && (!best || candidate.rank > best->rank)) best = &candidate;
    }
    return best;
}

}  // namespace vkbake::loader
