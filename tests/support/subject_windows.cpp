// A Windows program for vkbake to start.
//   echo WORD...    prints each word in brackets, as UTF-8, and exits with their number
//   leave FOLDER    creates the demo's pipelines from the SPIR-V there, and exits with its device alive
//   stay FOLDER     the same, but prints "ready" and waits to be ended
#include <chrono>
#include <iostream>
#include <thread>

#include "demo/renderer.hpp"

extern "C" int wmain(int argc, wchar_t** argv) {
    const std::wstring_view mode = argv[1];
    if (mode == L"echo") {
        for (int i = 2; i < argc; ++i)
            std::cout << '[' << reinterpret_cast<const char*>(std::filesystem::path(argv[i]).u8string().c_str()) << ']';
        return argc - 2;
    }
    demo::Gpu gpu(false, "vkbake demo");
    demo::Renderer renderer(gpu, argv[2]);
    renderer.create_pipelines(
        vkbake::Cache(vkbake::open_info(vkGetInstanceProcAddr, gpu.instance, gpu.physical_device, gpu.device)));
    if (mode == L"leave") std::exit(0);
    std::cout << "ready\n" << std::flush;
    std::this_thread::sleep_for(std::chrono::minutes(10));
    return 1;
}
