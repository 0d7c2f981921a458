// A game on the real RADV, under the fault layer, with a folder of shipped caches and a folder for saves.
#pragma once

#include <gmock/gmock.h>
#include <sys/wait.h>
#include <unistd.h>

#include <optional>
#include <utility>

#include "tests/support/game.hpp"

namespace vkbake::tests {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::SizeIs;
using testing::UnorderedElementsAre;

// A child process that runs a function. The driver has no threads while its disk cache is off, so it survives the fork.
class Fork {
public:
    template <class Body>
    explicit Fork(Body body) : id_(fork()) {
        if (id_ == 0) _exit(body() ? 0 : 1);
    }
    Fork(Fork&& other) noexcept : id_(std::exchange(other.id_, 0)) {}
    ~Fork() {
        if (id_ > 0) kill_now();
    }

    int wait() {
        int status = 0;
        waitpid(std::exchange(id_, 0), &status, 0);
        return status;
    }
    void kill_now() {
        kill(id_, SIGKILL);
        wait();
    }

private:
    pid_t id_;
};

class LoaderTest : public testing::Test {
protected:
    void SetUp() override {
        if (!has_mesa()) GTEST_SKIP() << "Mesa's Vulkan drivers are not installed";
        set_variables(on_radv() + with_faults("") + Variables{{"VKBAKE_FAULT_LOG", scratch / "log"}});
        game.emplace();
    }

    static void inject(const std::string& faults) { setenv("VKBAKE_FAULT", faults.c_str(), 1); }
    void let_go() const { spill(scratch / "log.go", ""); }
    std::string driver_log() const { return slurp(scratch / "log"); }

    VkbakeOpenInfo info() {
        VkbakeOpenInfo made = game->open_info();
        made.pPath = fs::exists(shipped) ? shipped.c_str() : nullptr;
        made.pSaveFolder = saves.c_str();
        made.pLogUserData = &warnings;
        made.pfnLog = [](void* list, VkbakeLogLevel level, const char* message) {
            if (level == VKBAKE_LOG_WARNING) static_cast<std::string*>(list)->append(message).append("\n");
        };
        return made;
    }

    static std::vector<std::string> reasons(const Cache& cache) {
        std::vector<std::string> names;
        for (uint32_t i = 0; i < cache.report().rejectionCount; ++i)
            names.emplace_back(vkbakeResultName(cache.rejection(i)->reason));
        return names;
    }

    uint32_t hits(const Cache& cache, uint32_t first, uint32_t last) const {
        return game->hits(cache.handle(), first, last);
    }

    // One run of the game, which creates these pipelines and saves.
    VkbakeResult play(uint32_t first, uint32_t last, std::optional<VkbakeOpenInfo> options = {}) {
        Cache cache(options ? *options : info());
        hits(cache, first, last);
        return cache.close();
    }

    fs::path saved_file() const { return files_in(saves, ".vksave").at(0); }

    Scratch scratch;
    std::string shipped = scratch / "shipped";
    std::string saves = scratch / "player/saves";
    std::string warnings;
    std::optional<Game> game;
};

}  // namespace vkbake::tests
