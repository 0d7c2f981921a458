// An ordinary Vulkan program, which knows of vkbake only the loader's public header.
#include <chrono>
#include <iomanip>
#include <iostream>

#include "demo/renderer.hpp"

namespace {

struct Options {
    const char* shaders = nullptr;
    const char* caches = nullptr;
    const char* save_folder = nullptr;
    bool robust = false;
};

bool parse(int argc, char** argv, Options& options) {
    for (int i = 1; i < argc; ++i) {
        const std::string_view argument = argv[i];
        if (argument == "--robust") {
            options.robust = true;
        } else if (argument == "--caches" && i + 1 < argc) {
            options.caches = argv[++i];
        } else if (argument == "--save" && i + 1 < argc) {
            options.save_folder = argv[++i];
        } else if (!argument.starts_with('-') && !options.shaders) {
            options.shaders = argv[i];
        } else {
            return false;
        }
    }
    return options.shaders != nullptr;
}

void log_warnings(void* /*user_data*/, VkbakeLogLevel level, const char* message) {
    if (level == VKBAKE_LOG_WARNING) std::cerr << "warning: " << message << '\n';
}

void run(const Options& options) {
    demo::Gpu gpu(options.robust);
    demo::Renderer renderer(gpu, options.shaders);

    const auto start = std::chrono::steady_clock::now();
    VkbakeOpenInfo info = vkbake::open_info(vkGetInstanceProcAddr, gpu.instance, gpu.physical_device, gpu.device);
    info.pApplicationInfo = &gpu.application_info;
    info.pDeviceCreateInfo = &gpu.device_info;
    info.pPath = options.caches;
    info.pSaveFolder = options.save_folder;
    info.pfnLog = log_warnings;
    const vkbake::Cache cache(info);
    renderer.create_pipelines(cache);
    const std::chrono::duration<double, std::milli> elapsed = std::chrono::steady_clock::now() - start;

    for (uint32_t i = 0; const VkbakeRejection* rejection = cache.rejection(i); ++i) {
        std::cout << "not using " << rejection->pFile << ": " << rejection->pMessage << '\n';
    }
    const VkbakeStatistics counts = cache.statistics();
    std::cout << counts.hits << " of " << counts.hits + counts.misses + counts.unknown << " pipelines hit, in "
              << std::fixed << std::setprecision(1) << elapsed.count() << " ms\n";
}

}  // namespace

int main(int argc, char** argv) {
    Options options;
    if (!parse(argc, argv, options)) {
        std::cerr << "usage: vkbake-demo SPIRV_FOLDER [--caches PATH] [--save FOLDER] [--robust]\n";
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
