// An ordinary Vulkan program, which knows of vkbake only its public headers.
#include <charconv>
#include <chrono>
#include <iomanip>
#include <iostream>
#include <optional>
#include <string_view>
#include <thread>
#include <utility>

#include "demo/frame.hpp"
#include "demo/renderer.hpp"

namespace {

constexpr const char* usage = R"(usage: vkbake-demo [SPIRV_FOLDER] [OPTIONS]
  SPIRV_FOLDER      create all pipelines from the program's own create-infos, and count the hits
  --caches PATH     a bundle, a cache file, or a folder of either
  --save FOLDER     the player's cache
  --warm-up         first compile what the caches lack, from the bundle's plan
  --threads N       for the warm-up
  --save-every MS   likewise
  --frame FILE.ppm  draw a frame, with pipelines that are created by name
  --robust          turn on robustBufferAccess, which the manifest does not have
)";

struct Options {
    const char* shaders = nullptr;
    const char* caches = nullptr;
    const char* save_folder = nullptr;
    const char* frame = nullptr;
    bool robust = false;
    bool warms_up = false;
    VkbakeWarmUpInfo warm_up{.structSize = sizeof warm_up};
};

bool parse_number(std::string_view text, uint32_t& number) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    return error == std::errc() && end == text.data() + text.size();
}

bool parse(int argc, char** argv, Options& options) {
    for (int i = 1; i < argc; ++i) {
        const std::string_view argument = argv[i];
        const auto is = [&](std::string_view option) { return argument == option && i + 1 < argc; };
        if (argument == "--robust") {
            options.robust = true;
        } else if (argument == "--warm-up") {
            options.warms_up = true;
        } else if (is("--caches")) {
            options.caches = argv[++i];
        } else if (is("--save")) {
            options.save_folder = argv[++i];
        } else if (is("--frame")) {
            options.frame = argv[++i];
        } else if (is("--threads") || is("--save-every")) {
            if (!parse_number(argv[i + 1],
                              is("--threads") ? options.warm_up.threadCount : options.warm_up.saveIntervalMilliseconds))
                return false;
            ++i;
        } else if (!argument.starts_with('-') && !options.shaders) {
            options.shaders = argv[i];
        } else {
            return false;
        }
    }
    return options.shaders || options.warms_up || options.frame;
}

void log_warnings(void* /*user_data*/, VkbakeLogLevel level, const char* message) {
    if (level == VKBAKE_LOG_WARNING) std::cerr << std::string("warning: ") + message + '\n';
}

class Stopwatch {
public:
    double milliseconds() const {
        return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start_).count();
    }

private:
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// A game would draw its loading screen in this loop.
void warm_up(const vkbake::Cache& cache, const VkbakeWarmUpInfo& info) {
    const Stopwatch stopwatch;
    const VkbakeResult started = vkbakeStartWarmUp(cache.get(), &info);
    if (started != VKBAKE_SUCCESS) {
        std::cout << "no warm-up: "
                  << (started == VKBAKE_UNCHANGED ? "nothing is left to compile" : vkbakeResultName(started)) << '\n';
        return;
    }
    VkbakeWarmUpProgress progress = vkbake::warm_up_progress(cache);
    for (uint32_t quarters_shown = 0; progress.state == VKBAKE_WARM_UP_RUNNING;
         progress = vkbake::warm_up_progress(cache)) {
        if (const uint32_t quarters = 4 * progress.finished / progress.total;
            quarters > std::exchange(quarters_shown, quarters) && quarters < 4) {
            std::cout << "warming up: " << 25 * quarters << "%\n" << std::flush;
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    std::cout << "warm-up: " << progress.compiled << " compiled, " << progress.cached << " cached, "
              << progress.unsupported + progress.crashed + progress.failed << " skipped, in "
              << stopwatch.milliseconds() << " ms\n";
}

void run(const Options& options) {
    demo::Gpu gpu(options.robust, "vkbake demo");
    std::optional<demo::Renderer> renderer;
    if (options.shaders) renderer.emplace(gpu, options.shaders);

    const Stopwatch opening;
    VkbakeOpenInfo info = vkbake::open_info(vkGetInstanceProcAddr, gpu.instance, gpu.physical_device, gpu.device);
    info.pApplicationInfo = &gpu.application_info;
    info.pDeviceCreateInfo = &gpu.device_info;
    info.pPath = options.caches;
    info.pSaveFolder = options.save_folder;
    info.pfnLog = log_warnings;
    const vkbake::Cache cache = options.warms_up || options.frame ? vkbake::open_with_plan(info) : vkbake::Cache(info);
    const double opening_time = opening.milliseconds();

    std::cout << std::fixed << std::setprecision(1);
    for (uint32_t i = 0; const VkbakeRejection* rejection = cache.rejection(i); ++i) {
        std::cout << "not using " << rejection->pFile << ": " << rejection->pMessage << '\n';
    }
    if (options.warms_up) warm_up(cache, options.warm_up);
    if (renderer) {
        const Stopwatch creating;
        renderer->create_pipelines(cache);
        const VkbakeStatistics counts = cache.statistics();
        std::cout << counts.hits << " of " << counts.hits + counts.misses + counts.unknown << " pipelines hit, in "
                  << opening_time + creating.milliseconds() << " ms\n";
    }
    if (options.frame) {
        demo::draw_frame(gpu, cache, options.frame);
        std::cout << "drew " << options.frame << '\n';
    }
}

}  // namespace

int main(int argc, char** argv) {
    Options options;
    if (!parse(argc, argv, options)) {
        std::cerr << usage;
        return 2;
    }
    try {
        run(options);
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "vkbake-demo: " << error.what() << '\n';
        return 1;
    }
}
