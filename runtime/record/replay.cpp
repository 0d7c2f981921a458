#include "runtime/record/replay.hpp"

#include <algorithm>
#include <chrono>

namespace vkbake::record {
namespace {

constexpr VkFlags64 refuse_flag = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT;
constexpr VkStructureType feedback_type = VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO;

}  // namespace

Replay::Replay(const SinglePipeline& pipeline, bool has_feedback, bool lacks_code)
    : pipeline_(pipeline),
      info_(copy_chain(pipeline.create_info)),
      asks_refusal_(plan::view_pipeline(pipeline.create_info).flags & refuse_flag),
      lacks_code_(lacks_code),
      theirs_(plan::find_in_chain<VkPipelineCreationFeedbackCreateInfo>(pipeline.create_info, feedback_type)) {
    if (!has_feedback) return;
    // A chain may hold only one request. One that cannot be taken out is shared with the program.
    if (theirs_ && !has_taken_feedback_) {
        answer_ = theirs_;
        return;
    }
    info_->pNext = static_cast<const VkBaseInStructure*>(
        ours_.chained(info_->pNext, plan::used_stages(pipeline.create_info).size()));
    answer_ = &ours_.answer();
}

plan::Attempt Replay::create(VkPipelineCache cache, bool may_compile) {
    set_refusal(!may_compile || (asks_refusal_ && (lacks_code_ || !has_succeeded_)));
    plan::Attempt attempt;
    const auto start = std::chrono::steady_clock::now();
    attempt.result = pipeline_.create(cache, info_, &attempt.pipeline);
    const std::chrono::nanoseconds took = std::chrono::steady_clock::now() - start;
    if (attempt.result != VK_SUCCESS) attempt.pipeline = VK_NULL_HANDLE;
    if (answer_) attempt.read_feedback(*answer_);
    if (!(attempt.said & plan::pipeline_feedback)) attempt.feedback.duration = static_cast<uint64_t>(took.count());
    if (answer_ && theirs_) keep_answer(attempt.pipeline);
    has_succeeded_ = has_succeeded_ || attempt.succeeded();
    return attempt;
}

void Replay::answer_the_program(VkPipeline made) const {
    const auto found = answers_.find(made);
    if (found == answers_.end()) return;
    const std::vector<VkPipelineCreationFeedback>& answer = found->second;
    *theirs_->pPipelineCreationFeedback = answer.front();
    const auto stages =
        plan::span_of(theirs_->pPipelineStageCreationFeedbacks, theirs_->pipelineStageCreationFeedbackCount);
    std::copy_n(answer.begin() + 1, std::min(stages.size(), answer.size() - 1), stages.begin());
}

VkBaseInStructure* Replay::copy_chain(const void* create_info) {
    VkBaseInStructure head{.pNext = &plan::base_of(create_info)};
    for (VkBaseInStructure* last = &head; last->pNext;) {
        const VkBaseInStructure& link = *last->pNext;
        if (link.sType == feedback_type) {
            last->pNext = link.pNext;
            has_taken_feedback_ = true;
            continue;
        }
        const plan::Struct* type = plan::find_struct(link.sType);
        if (!type) break;
        auto* copy = static_cast<VkBaseInStructure*>(std::memcpy(arena_.allocate(type->size), &link, type->size));
        if (type->creates == plan::Kind::pipeline || link.sType == plan::create_flags_2_type)
            flags_.emplace_back(type->find("flags"), copy);
        last->pNext = copy;
        last = copy;
    }
    return const_cast<VkBaseInStructure*>(head.pNext);
}

void Replay::set_refusal(bool is_on) {
    for (const auto& [member, object] : flags_) {
        void* at = plan::at_offset(object, member->offset);
        plan::store_bits(*member, at, (plan::load_bits(*member, at) & ~refuse_flag) | (is_on ? refuse_flag : 0));
    }
}

void Replay::keep_answer(VkPipeline made) {
    const auto stages =
        plan::span_of(answer_->pPipelineStageCreationFeedbacks, answer_->pipelineStageCreationFeedbackCount);
    std::vector<VkPipelineCreationFeedback>& answer = answers_[made];
    answer.assign(1, *answer_->pPipelineCreationFeedback);
    answer.insert(answer.end(), stages.begin(), stages.end());
}

}  // namespace vkbake::record
