// Finds the plan among a game's shipped files, and keeps its bytes.
#pragma once

#include "runtime/loader/candidates.hpp"
#include "runtime/plan/plan.hpp"
#include "runtime/plan/player/file_copy.hpp"

namespace vkbake::plan {

class ShippedPlan : public Plan {
public:
    explicit ShippedPlan(const loader::Allocator& allocator) : storage_(allocator), copy_(allocator) {}

    // The first that opens, and has info.pName if that is set. A failure is that of the last file that had a plan.
    // If it comes to the plan with the hash `spared`, it leaves that unread and gives VKBAKE_UNCHANGED.
    Status find(const VkbakeOpenInfo& info, const loader::Report& log, uint64_t spared = 0);
    // The path of its file, if it came from one.
    const std::string& label() const { return label_; }

private:
    Status open_candidate(const loader::Candidate& candidate, const char* name, uint64_t spared);

    std::string label_;
    std::optional<loader::Source> source_;
    loader::Buffer storage_;  // For a plan that is in no file.
    FileCopy copy_;
};

}  // namespace vkbake::plan
