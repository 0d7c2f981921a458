// The decision of what to build again.
#include "runners/supervisor/build_steps.hpp"

#include <gmock/gmock.h>

namespace vkbake::tests {
namespace {

using runners::Candidate;
using runners::OldOutput;
using runners::Rechecked;
using runners::UnitState;
using testing::ElementsAre;
using enum runners::Step;

// It starts as a build with nothing changed, once the driver has been asked.
class BuildSteps : public testing::Test {
protected:
    std::vector<runners::Step> steps() const { return next_steps(last, now, traits); }

    runners::LastBuild last{.origin = 1, .surroundings = 2};
    runners::Situation now{.units = std::vector(20, UnitState::stored),
                           .rechecked = Rechecked::enough,
                           .output = OldOutput::verified,
                           .origin = 1,
                           .surroundings = 2};
    runners::DriverTraits traits{.keeps_code = true};
};

TEST_F(BuildSteps, AColdBuildAsksAboutNothingAndPublishesWhatWasChecked) {
    now = {.units = std::vector(20, UnitState::missing)};
    EXPECT_THAT(steps(), ElementsAre(compile, merge_and_check));
    now.units.assign(20, UnitState::compiled);
    now.candidate = Candidate::checked;
    EXPECT_THAT(steps(), ElementsAre(publish));
}

TEST_F(BuildSteps, NothingStoredIsBelievedBeforeTheDriverIsAsked) {
    EXPECT_THAT(steps(), ElementsAre(keep_output));
    now.rechecked = Rechecked::none;
    EXPECT_THAT(steps(), ElementsAre(recheck_sample));
    now.units.front() = UnitState::missing;
    EXPECT_THAT(steps(), ElementsAre(recheck_sample));
}

TEST_F(BuildSteps, AllAreAskedAboutIfFewOrIfTheSampleFailsOrIfNothingWillVerify) {
    const runners::Situation unchanged = now;
    now.rechecked = Rechecked::sample_failed;
    EXPECT_THAT(steps(), ElementsAre(recheck_all));

    now.rechecked = Rechecked::none;
    now.surroundings = 3;
    EXPECT_THAT(steps(), ElementsAre(recheck_sample));
    now.must_verify = false;
    EXPECT_THAT(steps(), ElementsAre(recheck_all));
    now.surroundings = unchanged.surroundings;
    EXPECT_THAT(steps(), ElementsAre(recheck_sample));

    now.units.resize(3);
    EXPECT_THAT(steps(), ElementsAre(recheck_all));
}

TEST_F(BuildSteps, OneMissingUnitOutranksAGoodOutput) {
    now.units.back() = UnitState::missing;
    EXPECT_THAT(steps(), ElementsAre(compile, merge_and_check));
}

TEST_F(BuildSteps, AVerifiedOutputIsVerifiedAgainAfterAnyChangeAroundIt) {
    for (uint64_t runners::LastBuild::*const fact : {&runners::LastBuild::origin, &runners::LastBuild::surroundings}) {
        ++(last.*fact);
        EXPECT_THAT(steps(), ElementsAre(verify_output));
        --(last.*fact);
    }
    now.output = OldOutput::unusable;
    EXPECT_THAT(steps(), ElementsAre(merge_and_check));
}

TEST_F(BuildSteps, AnUncheckedOutputServesOnlyABuildThatDoesNotVerify) {
    now.output = OldOutput::unchecked;
    EXPECT_THAT(steps(), ElementsAre(merge_and_check));
    now.must_verify = false;
    EXPECT_THAT(steps(), ElementsAre(keep_output));
    last = {};
    EXPECT_THAT(steps(), ElementsAre(merge_and_check));
}

TEST_F(BuildSteps, EmptyUnitsAreAskedAboutOnlyIfTheDriverCanStoreCode) {
    now.rechecked = Rechecked::none;
    now.output = OldOutput::stores_nothing;
    now.are_stored_empty = true;
    EXPECT_THAT(steps(), ElementsAre(recheck_sample));
    traits.keeps_code = false;
    EXPECT_THAT(steps(), ElementsAre(keep_output));
    now.are_stored_empty = false;
    now.rechecked = Rechecked::enough;
    EXPECT_THAT(steps(), ElementsAre(merge_and_check));
}

TEST_F(BuildSteps, ATraitOrALossJoinsTheUnitsOnce) {
    const std::function<void()> faults[] = {[&] { traits.keeps_caches_apart = false; }, [&] { traits.merges = false; },
                                            [&] { now.candidate = Candidate::lost_entries; },
                                            [&] { now.candidate = Candidate::missed; }};
    for (const auto& fault : faults) {
        traits = {.keeps_code = true};
        now = {.units = std::vector(2, UnitState::compiled), .candidate = Candidate::checked};
        fault();
        EXPECT_THAT(steps(), ElementsAre(join_units));
        now.is_one_cache = true;
        EXPECT_THAT(steps(), ElementsAre(publish));
    }
}

TEST_F(BuildSteps, ALoneUnitThatMissesIsNotCompiledAgain) {
    now = {.units = {UnitState::compiled}, .candidate = Candidate::missed};
    EXPECT_THAT(steps(), ElementsAre(publish));
}

TEST_F(BuildSteps, AnEmptyShardStillGivesAFile) {
    now = {};
    traits.keeps_caches_apart = false;
    EXPECT_THAT(steps(), ElementsAre(merge_and_check));
}

TEST_F(BuildSteps, UnitsThatKeepComingOutDamagedEndTheBuild) {
    now.units.front() = UnitState::missing;
    now.failed_merges = 1;
    EXPECT_THAT(steps(), ElementsAre(compile, merge_and_check));
    now.failed_merges = 10;
    EXPECT_THAT(steps(), ElementsAre(give_up));
}

}  // namespace
}  // namespace vkbake::tests
