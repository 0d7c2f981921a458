// One launch of a program that knows nothing of vkbake, and what it cost. on_demand.py runs it.
//   launch SPIRV COUNT STRIDE [keep | steady]
// With either word it has a cache of its own, or the simulated RADV would run out of addresses for its shaders.
// With "steady" it then misses once, and goes on hitting for two seconds.
#include <vulkan/vulkan.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <thread>

#include "tests/support/scratch.hpp"

namespace {

double now() {
    return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void require(VkResult result) {
    if (result < VK_SUCCESS) std::exit(2);
}

class Program {
public:
    Program(const std::string& code, bool has_cache) {
        const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                            .apiVersion = VK_API_VERSION_1_3};
        const VkInstanceCreateInfo instance{VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, nullptr, 0, &application};
        require(vkCreateInstance(&instance, nullptr, &instance_));
        uint32_t count = 1;
        VkPhysicalDevice gpu = VK_NULL_HANDLE;
        require(vkEnumeratePhysicalDevices(instance_, &count, &gpu));
        const float priority = 1;
        const VkDeviceQueueCreateInfo queue{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, 0, 1, &priority};
        const VkDeviceCreateInfo device{VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, nullptr, 0, 1, &queue};
        require(vkCreateDevice(gpu, &device, nullptr, &device_));

        const VkDescriptorSetLayoutBinding binding{0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1,
                                                   VK_SHADER_STAGE_COMPUTE_BIT};
        const VkDescriptorSetLayoutCreateInfo set{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, 0, 1,
                                                  &binding};
        require(vkCreateDescriptorSetLayout(device_, &set, nullptr, &set_));
        const VkPipelineLayoutCreateInfo layout{VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, 1, &set_};
        require(vkCreatePipelineLayout(device_, &layout, nullptr, &layout_));
        const VkShaderModuleCreateInfo module{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0, code.size(),
                                              reinterpret_cast<const uint32_t*>(code.data())};
        require(vkCreateShaderModule(device_, &module, nullptr, &module_));
        const VkPipelineCacheCreateInfo cache{VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO};
        if (has_cache) require(vkCreatePipelineCache(device_, &cache, nullptr, &cache_));
    }
    Program(const Program&) = delete;
    Program& operator=(const Program&) = delete;
    ~Program() {
        vkDestroyPipelineCache(device_, cache_, nullptr);
        vkDestroyShaderModule(device_, module_, nullptr);
        vkDestroyPipelineLayout(device_, layout_, nullptr);
        vkDestroyDescriptorSetLayout(device_, set_, nullptr);
        vkDestroyDevice(device_, nullptr);
        vkDestroyInstance(instance_, nullptr);
    }

    // Whether it hit.
    bool create(int number) const {
        const int values[] = {number / 200, number % 200};
        const VkSpecializationMapEntry entries[] = {{0, 0, 4}, {1, 4, 4}};
        const VkSpecializationInfo constants{2, entries, sizeof values, values};
        VkPipelineCreationFeedback feedback{};
        const VkPipelineCreationFeedbackCreateInfo request{VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO,
                                                           nullptr, &feedback};
        const VkComputePipelineCreateInfo info{VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                               &request,
                                               0,
                                               {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0,
                                                VK_SHADER_STAGE_COMPUTE_BIT, module_, "main", &constants},
                                               layout_};
        VkPipeline pipeline = VK_NULL_HANDLE;
        require(vkCreateComputePipelines(device_, cache_, 1, &info, nullptr, &pipeline));
        vkDestroyPipeline(device_, pipeline, nullptr);
        return (feedback.flags & VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT) != 0;
    }

private:
    VkInstance instance_ = VK_NULL_HANDLE;
    VkDevice device_ = VK_NULL_HANDLE;
    VkDescriptorSetLayout set_ = VK_NULL_HANDLE;
    VkPipelineLayout layout_ = VK_NULL_HANDLE;
    VkShaderModule module_ = VK_NULL_HANDLE;
    VkPipelineCache cache_ = VK_NULL_HANDLE;
};

double longest_hit_after_a_miss(const Program& program) {
    program.create(100'000'000);
    double longest = 0;
    for (const double end = now() + 2000; now() < end; std::this_thread::sleep_for(std::chrono::microseconds(200))) {
        const double start = now();
        program.create(0);
        longest = std::max(longest, now() - start);
    }
    return longest;
}

}  // namespace

int main(int argc, char** argv) {
    if (argc < 4) return 2;
    const std::string code = vkbake::tests::slurp(argv[1]);
    const std::string mode = argc > 4 ? argv[4] : "";
    const int count = std::stoi(argv[2]);
    const int stride = std::stoi(argv[3]);
    const double start = now();
    int hits = 0;
    double ready = 0;
    double longest_hit = 0;
    double closing = 0;
    {
        const Program program(code, !mode.empty());
        for (int i = 0; i < count; ++i) hits += program.create(i * stride) ? 1 : 0;
        ready = now() - start;
        if (mode == "steady") longest_hit = longest_hit_after_a_miss(program);
        closing = now();
    }
    const double close = now() - closing;
    const std::string status = vkbake::tests::slurp("/proc/self/status");
    std::printf("hits=%d ready=%.2f close=%.2f total=%.2f longest_hit=%.3f peak=%.1f\n", hits, ready, close,
                ready + close, longest_hit, std::stod(status.substr(status.find("VmHWM:") + 6)) / 1000);
}
