#include "capture/layer/auditor.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

#include "runtime/plan/graphics_state.hpp"
#include "runtime/plan/object_factory.hpp"

namespace vkbake::layer {
namespace {

constexpr VkFlags64 refuse_flag = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT;
constexpr VkStructureType feedback_type = VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO;

// A program's create-info, for several calls with our own flags and feedback. Its memory may be read-only or shared
// between threads, so this copies the create-info and its chain, up to the first struct whose size is unknown.
class Replay {
public:
    Replay(const void* create_info, bool has_feedback)
        : info_(copy_chain(create_info)),
          asks_refusal_(plan::view_pipeline(create_info).flags & refuse_flag),
          theirs_(plan::find_in_chain<VkPipelineCreationFeedbackCreateInfo>(create_info, feedback_type)) {
        if (!has_feedback) return;
        // A chain may hold only one request. One that cannot be taken out is shared with the program.
        if (theirs_ && !has_taken_feedback_) {
            answer_ = theirs_;
            return;
        }
        info_->pNext =
            static_cast<const VkBaseInStructure*>(ours_.chained(info_->pNext, plan::used_stages(create_info).size()));
        answer_ = &ours_.answer();
    }

    // The first that succeeds is the program's own, and any after it is a control.
    plan::Attempt call(const Auditor::Call& next, VkPipelineCache cache, bool may_compile) {
        set_refusal(!may_compile || (asks_refusal_ && !has_succeeded_));
        plan::Attempt attempt;
        const auto start = std::chrono::steady_clock::now();
        attempt.result = next(cache, info_, &attempt.pipeline);
        const std::chrono::nanoseconds took = std::chrono::steady_clock::now() - start;
        if (answer_) attempt.read_feedback(*answer_);
        if (!(attempt.said & plan::pipeline_feedback)) attempt.feedback.duration = static_cast<uint64_t>(took.count());
        if (answer_ && !has_succeeded_) keep_answer();
        has_succeeded_ = has_succeeded_ || attempt.succeeded();
        return attempt;
    }

    void answer_the_program() const {
        if (!theirs_ || answered_.empty()) return;
        *theirs_->pPipelineCreationFeedback = answered_.front();
        const auto stages =
            plan::span_of(theirs_->pPipelineStageCreationFeedbacks, theirs_->pipelineStageCreationFeedbackCount);
        std::copy_n(answered_.begin() + 1, std::min(stages.size(), answered_.size() - 1), stages.begin());
    }

private:
    VkBaseInStructure* copy_chain(const void* create_info) {
        VkBaseInStructure head{.pNext = &plan::base_of(create_info)};
        for (VkBaseInStructure* last = &head; last->pNext;) {
            const VkBaseInStructure& link = *last->pNext;
            const plan::Struct* type = plan::find_struct(link.sType);
            if (!type) break;
            if (link.sType == feedback_type) {
                last->pNext = link.pNext;
                has_taken_feedback_ = true;
                continue;
            }
            auto* copy = static_cast<VkBaseInStructure*>(std::memcpy(arena_.allocate(type->size), &link, type->size));
            if (type->creates == plan::Kind::pipeline || link.sType == plan::create_flags_2_type)
                flags_.emplace_back(type->find("flags"), copy);
            last->pNext = copy;
            last = copy;
        }
        return const_cast<VkBaseInStructure*>(head.pNext);
    }

    void set_refusal(bool is_on) {
        for (const auto& [member, object] : flags_) {
            void* at = plan::at_offset(object, member->offset);
            plan::store_bits(*member, at, (plan::load_bits(*member, at) & ~refuse_flag) | (is_on ? refuse_flag : 0));
        }
    }

    void keep_answer() {
        const auto stages =
            plan::span_of(answer_->pPipelineStageCreationFeedbacks, answer_->pipelineStageCreationFeedbackCount);
        answered_.assign(1, *answer_->pPipelineCreationFeedback);
        answered_.insert(answered_.end(), stages.begin(), stages.end());
    }

    plan::Arena arena_;
    std::vector<std::pair<const plan::Member*, void*>> flags_;
    bool has_taken_feedback_ = false;
    VkBaseInStructure* info_;
    bool asks_refusal_;
    bool has_succeeded_ = false;
    const VkPipelineCreationFeedbackCreateInfo* theirs_;
    plan::FeedbackRequest ours_;
    const VkPipelineCreationFeedbackCreateInfo* answer_ = nullptr;
    std::vector<VkPipelineCreationFeedback> answered_;  // The pipeline's, and then its stages'.
};

// A folder may hold the caches of several manifests, so the one with the name goes first.
Cache open_baked(VkbakeOpenInfo info) {
    Cache named(info);
    return named.report().pShippedFile || !std::exchange(info.pName, nullptr) ? std::move(named) : Cache(info);
}

}  // namespace

Auditor::Auditor(VkbakeOpenInfo info, plan::Signals signals, JournalWriter& journal)
    : cache_(open_baked(info)),
      judge_(driver_,
             driver_.load(info.pfnGetInstanceProcAddr, info.instance, info.device).ok() ? signals | plan::growth : 0),
      has_feedback_(signals & plan::pipeline_feedback),
      journal_(journal) {
    const VkbakeReport& report = cache_.report();
    journal.add_cache(report);
    for (uint32_t i = 0; !report.pShippedFile && i < report.rejectionCount; ++i) {
        const VkbakeRejection& rejection = *cache_.rejection(i);
        journal.add_note(std::string("not using ") + rejection.pFile + ": " + rejection.pMessage);
    }
}

VkResult Auditor::create(plan::Key key, const void* create_info, VkPipelineCache own, const Call& call,
                         const std::function<void(VkPipeline)>& destroy, VkPipeline* pipeline) {
    const std::scoped_lock lock(mutex_);
    Replay replay(create_info, has_feedback_);
    const auto create = std::bind_front(&Replay::call, &replay, std::cref(call));
    const std::optional<plan::PipelineKind> kind = plan::kind_of(create_info);
    plan::Attempt attempt;
    if (plan::forbids_cache(create_info)) {
        attempt = create(own, true);
        attempt.verdict = false;
    } else if (!kind) {
        attempt = create(cache_.handle(), true);
    } else if (stores_nothing_) {
        const size_t size = driver_.size_of(cache_.handle());
        attempt = create(cache_.handle(), true);
        // The file's mark is from the bake, where the driver may have been set up otherwise.
        if (plan::has_grown(size, driver_.size_of(cache_.handle()))) {
            stores_nothing_ = false;
            attempt.verdict = false;
            VkbakeReport report = cache_.report();
            report.shippedFlags ^= VKBAKE_FILE_STORES_NOTHING_BIT;
            journal_.add_cache(report);
        }
    } else {
        // The driver's own disk cache is on, and what comes from it makes ours grow.
        attempt = judge_.create({*kind, create, destroy}, cache_.handle(), plan::growth);
        const plan::Signals trusted = judge_.trusted(*kind);
        if (std::exchange(reported_[static_cast<size_t>(*kind)], trusted) != trusted)
            journal_.add_signals(*kind, trusted);
    }
    replay.answer_the_program();
    *pipeline = attempt.pipeline;
    if (attempt.pipeline) journal_.add_feedback(key, attempt.verdict, attempt.feedback.duration);
    return attempt.result;
}

}  // namespace vkbake::layer
