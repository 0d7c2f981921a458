// vkbake/record.h, in a program of its own.
#include <vkbake/record.h>

#include <csignal>

#include "tests/support/shipping.hpp"

namespace vkbake::tests {
namespace {

class Record : public ShippingTest {
protected:
    Result import_from(const std::string& input) const { return vkbake({"import", input, "-o", "captured"}); }
};

TEST_F(Record, ThreadsRecordIntoAFolderAndTheBakeHits) {
    for (const std::string variant : {"", "-asan", "-tsan"}) {
        const Result result = run(subject("record journals" + variant + " own 1 8", {}, variant), on_radv());
        EXPECT_THAT(result, ExitsWith(0));
        EXPECT_EQ(result.out, "started: success\nstopped: success\n");
        EXPECT_THAT(import_from("journals" + variant).out, HasSubstr("8 pipelines"));
    }
    ship();
    EXPECT_EQ(play("create 1 9").out, "8 hit\n");
}

TEST_F(Record, ADeviceThatIsDestroyedByNameIsForgotten) {
    EXPECT_EQ(run(subject("other-device"), on_radv()).out, "success, forgotten\n");
}

TEST_F(Record, AJournalOutlastsACrash) {
    EXPECT_THAT(run(subject("record journals own 1 3 kill"), on_radv()), ExitsWith(128 + SIGKILL));
    const Result result = import_from("journals");
    EXPECT_THAT(result.out, HasSubstr("3 pipelines"));
    EXPECT_THAT(result.err, Not(HasSubstr("warning")));
}

TEST_F(Record, ACallbackGetsAWholeJournalUpToItsCap) {
    EXPECT_THAT(run(subject("record-to-callback 0 own 1 30"), on_radv()).out, HasSubstr("stopped: success"));
    const size_t cap = read("callback.vkjournal").size() - 500;
    EXPECT_THAT(run(subject("record-to-callback " + std::to_string(cap) + " own 1 30"), on_radv()).out,
                HasSubstr("stopped: too-large"));
    EXPECT_LE(read("callback.vkjournal").size(), cap);
    EXPECT_THAT(import_from("callback.vkjournal").out, ContainsRegex(": 2[0-9] pipelines"));
}

TEST_F(Record, OnlyMissesAreWhatThePlanLacks) {
    capture_and_ship("create 1 4");
    EXPECT_THAT(run(subject("record-misses game.vkbundle own 1 4"), on_radv()), ExitsWith(0));
    EXPECT_FALSE(fs::exists(scratch / "misses"));
    EXPECT_THAT(run(subject("record-misses game.vkbundle own 3 6 own 5 6", {}, "-tsan"), on_radv()), ExitsWith(0));
    const std::string journal = files_in(scratch / "misses").at(0).string();
    EXPECT_EQ(json::parse(vkbake({"inspect", journal, "--json"}).out)["pipelines"].natural(), 2);
    EXPECT_THAT(import_from("misses").out, HasSubstr("6 pipelines, 2 new"));
}

TEST_F(Record, AFolderThatCannotBeWrittenCostsOnlyTheJournal) {
    write("file", "");
    const Result result = run(subject("record file/journals own 1 2"), on_radv());
    EXPECT_THAT(result, ExitsWith(0));
    EXPECT_THAT(result.out, Not(HasSubstr("success")));
}

TEST(RecordArguments, MistakesAreRefusedAndUnknownDevicesHaveNoFunctions) {
    const VkbakeOpenInfo open{.structSize = sizeof open};
    const VkbakeRecordInfo info{.structSize = sizeof info, .pOpenInfo = &open, .pFolder = "journals"};
    EXPECT_EQ(vkbakeStartRecording(nullptr), VKBAKE_INVALID_ARGUMENT);
    EXPECT_EQ(vkbakeStartRecording(&info), VKBAKE_INVALID_ARGUMENT);
    EXPECT_EQ(vkbakeGetDeviceProcAddr(nullptr, "vkCreateShaderModule"), nullptr);
    EXPECT_EQ(vkbakeStopRecording(nullptr), VKBAKE_UNCHANGED);
}

}  // namespace
}  // namespace vkbake::tests
