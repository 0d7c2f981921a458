// Which signal is believed, on drivers that exist only on paper.
#include "runtime/plan/hit_judge.hpp"

#include <gtest/gtest.h>

#include "tests/support/paper_driver.hpp"

namespace vkbake::tests {
namespace {

using plan::growth;
using plan::pipeline_feedback;
using plan::PipelineKind;
using plan::refusal;

class HitJudge : public testing::Test {
protected:
    enum class Feedback { honest, always_hit, never_hit, absent, counts_own_cache };

    HitJudge() { EXPECT_TRUE(cache.create(driver, bytes_of(paper::blob_of({1, 2}))).ok()); }

    plan::Subject pipeline(int number, PipelineKind kind = PipelineKind::compute) {
        return {kind, std::bind_front(&HitJudge::create, this, number), [](VkPipeline /*pipeline*/) {}};
    }
    std::optional<bool> verdict(int number, plan::Signals vetoes = 0) {
        return judge.create(pipeline(number), cache.handle(), vetoes).verdict;
    }
    plan::Signals trusted() const { return judge.trusted(PipelineKind::compute); }

    Feedback feedback = Feedback::honest;
    bool refuses = true;
    bool has_own_cache = false;
    paper::Entries own_cache;
    paper::Entries never_kept;
    int compiles = 0;

    const loader::Driver driver = paper::driver();
    loader::DriverCache cache;
    plan::HitJudge judge{driver, pipeline_feedback | refusal | growth};

private:
    plan::Attempt create(int number, VkPipelineCache into, bool may_compile) {
        const bool is_in_ours = paper::entries_of(into).contains(number);
        const bool is_known = is_in_ours || own_cache.contains(number);
        if (!is_known && !may_compile && refuses) return {.result = VK_PIPELINE_COMPILE_REQUIRED};
        if (!is_known) ++compiles;
        if (has_own_cache) own_cache.insert(number);
        if (!never_kept.contains(number)) paper::entries_of(into).insert(number);

        plan::Attempt attempt{.pipeline = reinterpret_cast<VkPipeline>(this)};
        const bool says_hit = feedback == Feedback::always_hit || (feedback == Feedback::honest && is_in_ours) ||
                              (feedback == Feedback::counts_own_cache && is_known);
        if (feedback != Feedback::absent) attempt.note(pipeline_feedback, says_hit);
        return attempt;
    }
};

TEST_F(HitJudge, NothingIsTrustedUntilAHitIsClaimed) {
    EXPECT_EQ(verdict(7), false);
    EXPECT_EQ(trusted(), 0);
    EXPECT_EQ(compiles, 1) << "a plain miss needs no control";
    EXPECT_EQ(verdict(1), true);
    EXPECT_EQ(trusted(), pipeline_feedback | refusal | growth);
    EXPECT_EQ(judge.trusted(PipelineKind::graphics), 0) << "each kind has its own controls";
}

TEST_F(HitJudge, FeedbackThatLiesIsPassedOver) {
    for (const Feedback lie : {Feedback::always_hit, Feedback::never_hit, Feedback::absent}) {
        feedback = lie;
        plan::HitJudge fresh(driver, pipeline_feedback | refusal | growth);
        EXPECT_EQ(fresh.create(pipeline(1), cache.handle()).verdict, true);
        EXPECT_EQ(fresh.trusted(PipelineKind::compute), refusal | growth);
        EXPECT_EQ(fresh.create(pipeline(10 + static_cast<int>(lie)), cache.handle()).verdict, false);
    }
}

TEST_F(HitJudge, GrowthIsTheLastResortAndAPipelineThatIsNeverKeptIsNoHit) {
    feedback = Feedback::always_hit;
    refuses = false;
    never_kept = {9};
    EXPECT_EQ(verdict(1), true);
    EXPECT_EQ(trusted(), growth);
    EXPECT_EQ(verdict(8), false);
    EXPECT_EQ(verdict(9), false);
}

TEST_F(HitJudge, WithNoHonestSignalThereIsNoVerdict) {
    feedback = Feedback::always_hit;
    refuses = false;
    plan::HitJudge without_growth(driver, pipeline_feedback | refusal);
    EXPECT_EQ(without_growth.create(pipeline(1), cache.handle()).verdict, std::nullopt);
}

TEST_F(HitJudge, TheDriversOwnCacheDoesNotPassForOurs) {
    feedback = Feedback::counts_own_cache;
    has_own_cache = true;
    own_cache = {5};
    EXPECT_EQ(verdict(5), false);
    EXPECT_EQ(trusted(), growth);
    EXPECT_EQ(verdict(2), true);
}

TEST_F(HitJudge, AVetoOverrulesTheFirstSignal) {
    judge.trust(PipelineKind::compute, pipeline_feedback | growth);
    feedback = Feedback::always_hit;
    EXPECT_EQ(verdict(5), true);
    EXPECT_EQ(verdict(6, growth), false);
}

TEST_F(HitJudge, B21_PaddingThatAHitMovesIsNoEntry) {
    // As RADV 25 gave them, for a hit and for a miss.
    EXPECT_FALSE(plan::has_added_entry(11'772, 11'792, true));
    EXPECT_TRUE(plan::has_added_entry(8'828, 10'300, true)) << "feedback may lie";
    EXPECT_TRUE(plan::has_added_entry(200'000'000, 200'000'100, false)) << "a small entry in a large cache";
    EXPECT_FALSE(loader::has_lost_entries(11'792, 11'772));
    EXPECT_TRUE(loader::has_lost_entries(200'000'000, 199'900'000));
}

TEST_F(HitJudge, PipelinesThatAreNeverKeptProveNothingAndTheControlsEnd) {
    feedback = Feedback::always_hit;
    never_kept = {11, 12, 13, 14};
    for (const int number : {11, 12, 13}) EXPECT_EQ(verdict(number), std::nullopt);
    compiles = 0;
    EXPECT_EQ(verdict(14), std::nullopt);
    EXPECT_EQ(compiles, 1);
}

}  // namespace
}  // namespace vkbake::tests
