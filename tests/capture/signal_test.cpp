// Ending a program that is being captured or audited.
#include <csignal>

#include "tests/support/shipping.hpp"

namespace vkbake::tests {
namespace {

using EndlessProgram = ShippingTest;

TEST_F(EndlessProgram, GetsTheSignalsThatCaptureDoes) {
    for (const int signal : {SIGTERM, SIGINT}) {
        fs::remove_all(scratch / "captured");
        Child child = start(subject("create 1 2 wait", {"vkbake", "capture", "-o", "captured", "--"}), on_radv());
        ASSERT_TRUE(eventually([&] { return child.output().ends_with("waiting\n"); }));
        child.signal(signal);
        EXPECT_THAT(child.wait(), ExitsWith(130));
        EXPECT_EQ(pipeline_count(), 2);
    }
}

TEST_F(EndlessProgram, EndsAfterItsDurationAlsoBehindAScript) {
    // The signal waits for the program to be ready for it, and so does the script.
    const std::string script =
        "trap : TERM; env --block-signal=TERM " + subject("").front() + " create 1 2 wait & echo $! >id; wait; wait";
    EXPECT_THAT(vkbake({"capture", "-o", "captured", "--duration", "3", "--", "sh", "-c", script}, on_radv()),
                ExitsWith(0));
    EXPECT_EQ(pipeline_count(), 2);
    if (fs::exists("/proc/thread-self/children")) {
        const std::string program = "/proc/" + std::to_string(std::stoi(read("id"))) + "/exe";
        EXPECT_TRUE(eventually([&] { return !fs::exists(program); }));
    }
    ship();
    const Result audited = vkbake(
        subject("create 1 2 wait", {"audit", manifest, "out", "--duration", "3", "--", "env", "--block-signal=TERM"}),
        on_radv());
    EXPECT_THAT(audited, ExitsWith(0));
    EXPECT_THAT(audited.out, HasSubstr("verified, 2 of 2 hits"));
}

}  // namespace
}  // namespace vkbake::tests
