// The C functions of plan.h: they check arguments, and leave the work to the session's companion.
#include <algorithm>

#include "runtime/plan/player/named_pipelines.hpp"
#include "runtime/plan/player/shipped_plan.hpp"
#include "runtime/plan/player/warm_up.hpp"
#include "runtime/plan/without_exceptions.hpp"

using namespace vkbake;
using namespace vkbake::plan;

namespace {

// The first release's structs. Members added later read as zero when an older caller leaves them out.
constexpr size_t smallest_warm_up_info = offsetof(VkbakeWarmUpInfo, tagCount) + sizeof(uint32_t);
constexpr uint32_t most_threads = 256;

class OpenPlan final : public loader::Companion {
public:
    OpenPlan(loader::Session& session, std::unique_ptr<ShippedPlan> plan, const VkbakeOpenInfo& info)
        : plan_(std::move(plan)), player_(session, *plan_, info) {
        if (player_.history.is_newer())
            session.report.log(VKBAKE_LOG_WARNING, "not using the warm-up's history: a newer vkbake wrote it");
        // A cache cannot drop entries, so starting afresh is the only way to be rid of them.
        if (!player_.history.is_mostly_stale()) return;
        session.report.log(VKBAKE_LOG_INFO, "deleting the saved cache, since most of it is of pipelines that are gone");
        loader::os::remove_file(player_.save.c_str());
    }

    void after_open() {
        const loader::Session& session = player_.session;
        const VkbakeReport& report = session.report.summary();
        const bool claims_all = session.shipped_is_loaded_whole && report.shippedPlanHash == plan_->hash() &&
                                report.setupDifferences == 0 &&
                                !(report.shippedFlags & (VKBAKE_FILE_PARTIAL_BIT | VKBAKE_FILE_STORES_NOTHING_BIT));
        player_.history.confirm(session.saved_envelope.recipe_hash,
                                claims_all ? History::Shipped::claims_all : History::Shipped::lacks_some);
        if (claims_all) player_.opened_size = session.shared.size();
    }

    bool before_save() override {
        return without_exceptions([&] { return player_.history.before_save() ? VKBAKE_SUCCESS : VKBAKE_UNCHANGED; }) ==
               VKBAKE_SUCCESS;
    }
    void after_save() override {
        without_exceptions([&] { player_.history.after_save(player_.session.saved_envelope.recipe_hash); });
    }
    void stop() override { warm_up_.stop(); }
    void destroy() override { delete this; }

    PlayerDevice& player() { return player_; }
    NamedPipelines& pipelines() { return pipelines_; }
    WarmUp& warm_up() { return warm_up_; }

private:
    std::unique_ptr<ShippedPlan> plan_;
    PlayerDevice player_;
    NamedPipelines pipelines_{player_};
    WarmUp warm_up_{player_};
};

OpenPlan* plan_of(VkbakeCache cache) {
    return cache ? static_cast<OpenPlan*>(cache->companion) : nullptr;
}

VkbakeResult logged(VkbakeCache cache, const char* action, const char* subject, const Status& status) {
    if (!status.ok() && status.code != VKBAKE_UNCHANGED) {
        cache->report.log(VKBAKE_LOG_WARNING, "cannot %s %s: %s [%s]", action, subject, status.sentence.c_str(),
                          vkbakeResultName(status.code));
    }
    return status.code;
}

Status attach_plan(loader::Session& session, const VkbakeOpenInfo& info) {
    if (!info.pApplicationInfo || !info.pDeviceCreateInfo)
        return failure(VKBAKE_INVALID_ARGUMENT, "pApplicationInfo and pDeviceCreateInfo are required");
    auto plan = std::make_unique<ShippedPlan>(session.driver.allocator);
    const Status found = plan->find(info, session.report);
    if (found.ok()) session.companion = new OpenPlan(session, std::move(plan), info);
    return found;
}

Status read_info(const VkbakeWarmUpInfo* given, VkbakeWarmUpInfo& info) {
    if (!given) return {};
    if (given->structSize < smallest_warm_up_info) return failure(VKBAKE_INVALID_ARGUMENT, "structSize is not set");
    std::memcpy(&info, given, std::min<size_t>(given->structSize, sizeof info));
    if (info.threadCount > most_threads) return failure(VKBAKE_INVALID_ARGUMENT, "threadCount is over 256");
    if (info.tagCount != 0 && (!info.ppTags || std::count(info.ppTags, info.ppTags + info.tagCount, nullptr) > 0)) {
        return failure(VKBAKE_INVALID_ARGUMENT, "a tag is NULL");
    }
    return {};
}

}  // namespace

PlayerDevice* vkbake::plan::player_of(VkbakeCache cache) {
    OpenPlan* plan = plan_of(cache);
    return plan ? &plan->player() : nullptr;
}

WarmUp* vkbake::plan::warm_up_of(VkbakeCache cache) {
    OpenPlan* plan = plan_of(cache);
    return plan ? &plan->warm_up() : nullptr;
}

VkbakeResult vkbakeOpenWithPlan(const VkbakeOpenInfo* pInfo, VkbakeCache* pCache) {
    VkbakeOpenInfo info{};
    if (const VkbakeResult created = loader::create_session(pInfo, info, pCache); created != VKBAKE_SUCCESS)
        return created;
    VkbakeCache cache = *pCache;
    const VkbakeResult result =
        without_exceptions([&] { return logged(cache, "open", "the plan", attach_plan(*cache, info)); });
    loader::open(*cache, info);
    if (OpenPlan* plan = plan_of(cache)) plan->after_open();
    return result;
}

VkbakeResult vkbakeStartWarmUp(VkbakeCache cache, const VkbakeWarmUpInfo* pInfo) {
    OpenPlan* plan = plan_of(cache);
    if (!plan) return VKBAKE_NO_PLAN;
    return without_exceptions([&] {
        VkbakeWarmUpInfo info{};
        const Status read = read_info(pInfo, info);
        return logged(cache, "start", "the warm-up", read.ok() ? plan->warm_up().start(info) : read);
    });
}

VkBool32 vkbakeStepWarmUp(VkbakeCache cache) {
    OpenPlan* plan = plan_of(cache);
    return plan && plan->warm_up().step() ? VK_TRUE : VK_FALSE;
}

void vkbakePauseWarmUp(VkbakeCache cache) {
    if (WarmUp* warm_up = warm_up_of(cache)) warm_up->set_paused(true);
}

void vkbakeResumeWarmUp(VkbakeCache cache) {
    if (WarmUp* warm_up = warm_up_of(cache)) warm_up->set_paused(false);
}

void vkbakeCancelWarmUp(VkbakeCache cache) {
    if (WarmUp* warm_up = warm_up_of(cache)) warm_up->cancel();
}

void vkbakeWaitForWarmUp(VkbakeCache cache) {
    if (WarmUp* warm_up = warm_up_of(cache)) warm_up->wait();
}

void vkbakeGetWarmUpProgress(VkbakeCache cache, VkbakeWarmUpProgress* pProgress) {
    if (!pProgress) return;
    OpenPlan* plan = plan_of(cache);
    VkbakeWarmUpProgress progress = plan ? plan->warm_up().progress() : VkbakeWarmUpProgress{};
    progress.structSize = pProgress->structSize;
    std::memcpy(pProgress, &progress, std::min<size_t>(progress.structSize, sizeof progress));
}

VkbakeResult vkbakeCreatePipeline(VkbakeCache cache, const char* pName, uint32_t variantCount,
                                  const VkbakeVariant* pVariants, const VkbakePipeline** ppPipeline) {
    if (!ppPipeline) return VKBAKE_INVALID_ARGUMENT;
    *ppPipeline = nullptr;
    if (!pName || (variantCount != 0 && !pVariants)) return VKBAKE_INVALID_ARGUMENT;
    const std::span variants(pVariants, variantCount);
    if (std::ranges::any_of(variants, [](const VkbakeVariant& each) { return !each.pName || !each.pValue; }))
        return VKBAKE_INVALID_ARGUMENT;
    OpenPlan* plan = plan_of(cache);
    if (!plan) return VKBAKE_NO_PLAN;

    return without_exceptions([&] {
        const std::string name = NamedPipelines::full_name(pName, variants);
        std::optional<VkPipelineCreationFeedback> feedback;
        const Status created = plan->pipelines().create(name, *ppPipeline, feedback);
        if (feedback) vkbakeCountFeedback(cache, &*feedback);
        return logged(cache, "create", name.c_str(), created);
    });
}

void vkbakeDestroyPipeline(VkbakeCache cache, const VkbakePipeline* pPipeline) {
    if (OpenPlan* plan = plan_of(cache)) plan->pipelines().destroy(pPipeline);
}
