// A program's create-info, for several calls with our own flags and feedback, as a HitJudge needs.
#pragma once

#include "runtime/plan/object_factory.hpp"
#include "runtime/record/pipeline_call.hpp"

namespace vkbake::record {

// The program's memory may be read-only or shared between threads, so this copies the create-info and its chain, up to
// the first struct whose size is unknown.
class Replay {
public:
    // `lacks_code` is for one whose SPIR-V the driver may not have, and which it must never be asked to compile.
    Replay(const SinglePipeline& pipeline, bool has_feedback, bool lacks_code = false);

    // A program's request not to compile holds until one has succeeded. Any after that may be a control.
    plan::Attempt create(VkPipelineCache cache, bool may_compile);
    plan::Subject subject(plan::PipelineKind kind) {
        return {kind, std::bind_front(&Replay::create, this), pipeline_.destroy};
    }
    // Fills in the feedback that the program asked for, from the creation that gave this pipeline. It may be null.
    void answer_the_program(VkPipeline made) const;

private:
    VkBaseInStructure* copy_chain(const void* create_info);
    void set_refusal(bool is_on);
    void keep_answer(VkPipeline made);

    const SinglePipeline& pipeline_;
    plan::Arena arena_;
    std::vector<std::pair<const plan::Member*, void*>> flags_;
    bool has_taken_feedback_ = false;
    VkBaseInStructure* info_;
    bool asks_refusal_;
    bool lacks_code_;
    bool has_succeeded_ = false;
    const VkPipelineCreationFeedbackCreateInfo* theirs_;
    plan::FeedbackRequest ours_;
    const VkPipelineCreationFeedbackCreateInfo* answer_ = nullptr;
    // The pipeline's feedback, and then its stages'.
    std::unordered_map<VkPipeline, std::vector<VkPipelineCreationFeedback>> answers_;
};

}  // namespace vkbake::record
