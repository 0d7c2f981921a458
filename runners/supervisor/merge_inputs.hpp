// The cache files that `merge` is given, such as shards.
#pragma once

#include "io/files.hpp"
#include "runtime/loader/envelope.hpp"

namespace vkbake::runners {

struct MergeInputs {
    // Throws if their identities differ, or a shard is missing.
    explicit MergeInputs(const std::vector<std::string>& files);

    // What the inputs do not agree on is recorded as unknown. An empty `name` stands for that of the first.
    loader::Envelope joined_envelope(const std::string& name) const;

    std::vector<loader::Envelope> envelopes;
};

}  // namespace vkbake::runners
