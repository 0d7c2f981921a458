#include "runtime/plan/player/shipped_plan.hpp"

#include "runtime/loader/fields.hpp"

namespace vkbake::plan {
namespace {

// By the word of a bundle's or a plan's header.
uint64_t plan_hash_in(const loader::Source& file) {
    if (loader::BundleIndex index; file.starts_with(loader::bundle_magic))
        return index.read(file).ok() ? index.header().plan_hash : 0;
    uint8_t start[loader::Prefix::size];
    return file.read(0, start).ok() ? loader::Prefix::decode(start).hash : 0;
}

}  // namespace

Status ShippedPlan::find(const VkbakeOpenInfo& info, const loader::Report& log, uint64_t spared) {
    // The loader meets the same folder next, and reports what is wrong with it.
    loader::Report unheard(storage_.allocator(), nullptr, nullptr);
    loader::Candidates candidates(storage_.allocator(), unheard);
    candidates.add_shipped(info, {loader::bundle_extension, plan_extension});

    if (candidates.list().size() == 0)
        return failure(VKBAKE_NO_PLAN, "there is no bundle or plan in pPath itself, and none in memory");
    Status why = failure(VKBAKE_NO_PLAN, "no shipped file holds a plan; \"vkbake bundle --plan\" adds it");
    for (const loader::Candidate& candidate : candidates.list()) {
        const Status opened = open_candidate(candidate, info.pName, spared);
        if (opened.code == VKBAKE_UNCHANGED) return opened;
        if (opened.ok()) {
            log.log(VKBAKE_LOG_INFO, "using the plan in %s", candidate.label);
            label_ = candidate.label;
            return {};
        }
        if (opened.code != VKBAKE_NO_PLAN)
            why = failure(opened.code, "%s: %s", candidate.label, opened.sentence.c_str());
    }
    return why;
}

Status ShippedPlan::open_candidate(const loader::Candidate& candidate, const char* name, uint64_t spared) {
    loader::Source& source = source_.emplace();
    loader::Range range;
    Status status = candidate.open(source);
    if (status.ok()) status = locate_plan(source, range);
    if (!status.ok()) return status;
    if (range.offset == 0 && !source.starts_with(plan_magic)) return {.code = VKBAKE_NO_PLAN};
    if (spared != 0 && plan_hash_in(source) == spared) return {.code = VKBAKE_UNCHANGED};

    if (source.file()) {
        status = copy_.open(source, range);
        if (status.ok())
            status = open(text_of(copy_.bytes()), storage_.allocator(), std::bind_front(&FileCopy::fetch, &copy_));
    } else {
        Bytes bytes;
        status = source.view(range, storage_, bytes);
        if (status.ok()) status = open(text_of(bytes), storage_.allocator());
    }
    if (!status.ok() || !name || setup().name == name) return status;
    return failure(VKBAKE_OTHER_NAME, "its plan belongs to \"%s\", not \"%s\"", setup().name.c_str(), name);
}

}  // namespace vkbake::plan
