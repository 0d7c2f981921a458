// A program for the tests of the serving layer and of vkbake/record.h. Its arguments are steps, which it takes in turn.
// Each "create" prints how many of its pipelines hit, by the driver's own word.
#define VKBAKE_RECORD_CALLS
#include <dlfcn.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#include <vkbake/record.h>

#include <csignal>
#include <deque>
#include <iostream>
#include <thread>
#include <vkbake/plan.hpp>

#include "blur_spirv.h"
#include "tests/support/habits.hpp"

using namespace vkbake::tests;

namespace {

class Player {
public:
    explicit Player(std::deque<std::string> words) : words_(std::move(words)) {}

    void run() {
        while (!words_.empty()) take_step(word());
        if (!journal_.empty()) spill("./callback.vkjournal", journal_);
        if (is_recording_) std::cout << "stopped: " << vkbakeResultName(vkbakeStopRecording(device())) << '\n';
        for (VkPipelineCache cache : caches_) vkDestroyPipelineCache(device(), cache, nullptr);
    }

private:
    void take_step(const std::string& step) {
        if (step == "create") {
            const uint32_t first = number();
            std::cout << game_.hits(own(), first, number()) << " hit\n" << std::flush;
        } else if (step == "load") {
            caches_.push_back(new_cache(fs::exists(words_.front()) ? slurp(words_.front()) : ""));
            word();
        } else if (step == "save") {
            spill("./" + word(), data_of(own()));
        } else if (step == "merge") {
            VkPipelineCache joined = new_cache("");
            vkMergePipelineCaches(device(), joined, static_cast<uint32_t>(caches_.size()), caches_.data());
            caches_.push_back(joined);
        } else if (step == "merge-in") {
            vkMergePipelineCaches(device(), own(), 1, caches_.data());
        } else if (step == "save-half") {
            save_half();
        } else if (step == "cache-each") {
            create_each_in_its_own_cache(number());
        } else if (step == "crowd") {
            create_in_a_crowd();
        } else if (step == "other-device") {
            record_and_destroy_another_device();
        } else if (step == "fork") {
            if (fork() == 0) std::exit(0);
            wait(nullptr);
        } else if (step == "exit") {
            StrictAllocator::is_gone = true;
            std::exit(static_cast<int>(number()));
        } else if (step == "_exit") {
            _exit(static_cast<int>(number()));
        } else if (step == "end-thread") {
            pthread_exit(nullptr);
        } else if (step == "await-warm-up") {
            await_warm_up();
        } else if (step == "create-until-saved") {
            const uint32_t pipeline = number();
            if (!eventually([&] { return game_.hits(own(), pipeline, pipeline) <= 1 && is_saved(); })) std::abort();
        } else if (step == "fill-disk") {
            // Only now, since the shim needs a large file of its own.
            const rlimit bytes{200, 200};
            setrlimit(RLIMIT_FSIZE, &bytes);
        } else if (step == "truncate") {
            fs::resize_file(word(), 10);
        } else if (step == "by-identifier") {
            std::cout << "result " << create_by_identifier(game_, number()) << '\n' << std::flush;
        } else if (step == "size-by-instance") {
            print_size_by_instance();
        } else if (step == "kill") {
            std::raise(SIGKILL);
        } else if (step == "wait") {
            std::cout << "waiting\n" << std::flush;
            mask_signal(SIG_UNBLOCK, SIGTERM);
            pause();
        } else if (step == "await-signal") {
            await_signal();
        } else if (step == "hooked") {
            print_hooked();
        } else if (step == "source") {
            name_the_source(word());
        } else if (step == "on-demand") {
            open_on_demand(word());
        } else if (step == "log-open") {
            open_with_a_log(word());
        } else if (step == "own") {
            const uint32_t first = number();
            create_from_own_objects(first, number());
        } else {
            start_recording(step);
        }
    }

    void save_half() const {
        std::string bytes(data_of(own()).size() / 2, '\0');
        size_t size = bytes.size();
        std::cout << "result " << vkGetPipelineCacheData(device(), own(), &size, bytes.data()) << '\n';
        spill("./half.bin", bytes.substr(0, size));
    }

    void create_each_in_its_own_cache(uint32_t count) {
        size_t total = 0;
        uint32_t hits = 0;
        for (uint32_t each = 1; each <= count; ++each) {
            caches_.push_back(new_cache(""));
            hits += game_.hits(own(), each, each);
            total += data_of(own()).size();
        }
        std::cout << hits << " hit, " << total << " bytes\n";
    }

    // On two devices, threads load caches, create pipelines with and without them, and save them.
    void create_in_a_crowd() const {
        const Game second;
        std::vector<std::jthread> threads;
        for (uint32_t thread = 0; thread < 6; ++thread) {
            threads.emplace_back([&, thread] {
                const Game& game = thread % 3 == 0 ? second : game_;
                const uint32_t first = 1 + 4 * thread;
                VkPipelineCache cache = new_cache("", game.device());
                game.hits(cache, first, first + 1);
                VkPipelineCache loaded = new_cache(data_of(cache, game.device()), game.device());
                game.hits(thread % 2 == 0 ? loaded : VK_NULL_HANDLE, first, first + 3);
                data_of(loaded, game.device());
                for (VkPipelineCache each : {cache, loaded}) vkDestroyPipelineCache(game.device(), each, nullptr);
            });
        }
    }

    // It would end the process if a thread that does not block it were there to take it.
    static void await_signal() {
        (void)eventually([] { return others_block(SIGUSR1); });
        const sigset_t signals = mask_signal(SIG_BLOCK, SIGUSR1);
        kill(getpid(), SIGUSR1);
        int taken = 0;
        sigwait(&signals, &taken);
    }

    // An OpString, as debug information has, before the shader's OpSource.
    void name_the_source(const std::string& path) {
        std::vector<uint32_t> instruction(3 + path.size() / 4);
        instruction[0] = static_cast<uint32_t>(instruction.size()) << 16 | 7;
        instruction[1] = code_[3]++;
        std::memcpy(&instruction[2], path.c_str(), path.size() + 1);
        auto at = code_.begin() + 5;
        while ((*at & 0xffff) != 3) at += *at >> 16;
        code_.insert(at, instruction.begin(), instruction.end());
    }

    void print_hooked() const {
        for (const char* name :
             {"vkAllocateDescriptorSets", "vkBeginCommandBuffer", "vkCmdBindPipeline", "vkCmdDispatch", "vkCmdDraw",
              "vkCreateComputePipelines", "vkCreateShaderModule", "vkDestroyPipeline", "vkGetPipelineCacheData",
              "vkQueueSubmit", "vkUpdateDescriptorSets", "vkWaitForFences"}) {
            if (is_in_layer(vkGetDeviceProcAddr(device(), name))) std::cout << name << '\n';
        }
    }

    static bool is_in_layer(PFN_vkVoidFunction function) {
        Dl_info owner{};
        dladdr(reinterpret_cast<void*>(function), &owner);
        return std::string_view(owner.dli_fname).find("libVkLayer_vkbake") != std::string_view::npos;
    }

    void print_size_by_instance() const {
        const PFN_vkVoidFunction get_data = ask_the_layers_instance(game_, "vkGetPipelineCacheData");
        size_t size = 0;
        reinterpret_cast<PFN_vkGetPipelineCacheData>(get_data)(device(), own(), &size, nullptr);
        std::cout << (is_in_layer(get_data) && size == data_of(own()).size() ? "served\n" : "not served\n");
    }

    void open_on_demand(const std::string& path) {
        VkbakeOpenInfo open = game_.open_info();
        open.pPath = path.c_str();
        open.pSaveFolder = "saves";
        VkbakeCache cache = nullptr;
        const VkbakeResult result = vkbakeOpenOnDemand(&open, &cache);
        shipped_ = {cache, result};
        is_on_demand_ = true;
        std::cout << "opened: " << vkbakeResultName(result) << '\n';
    }

    void open_with_a_log(const std::string& path) const {
        VkbakeOpenInfo open = game_.open_info();
        open.pPath = path.c_str();
        open.pfnLog = [](void* /*user*/, VkbakeLogLevel /*level*/, const char* message) {
            std::cout << message << '\n';
        };
        const vkbake::Cache cache(open);
    }

    void start_recording(const std::string& step) {
        VkbakeOpenInfo open = game_.open_info();
        VkbakeRecordInfo info{.structSize = sizeof info, .pOpenInfo = &open};
        const std::string argument = word();
        if (step == "record") {
            info.pFolder = argument.c_str();
        } else if (step == "record-to-callback") {
            info.maxSize = std::stoul(argument);
            info.pUserData = &journal_;
            info.pfnWrite = [](void* journal, const void* data, size_t size) -> VkBool32 {
                static_cast<std::string*>(journal)->append(static_cast<const char*>(data), size);
                return VK_TRUE;
            };
        } else {
            open.pPath = argument.c_str();
            shipped_ = vkbake::open_with_plan(open);
            info = {sizeof info, VKBAKE_RECORD_ONLY_MISSES_BIT, &open, shipped_.get(), "misses"};
        }
        std::cout << "started: " << vkbakeResultName(vkbakeStartRecording(&info)) << '\n' << std::flush;
        is_recording_ = true;
    }

    // The next device may get its address.
    void record_and_destroy_another_device() const {
        VkbakeOpenInfo open = game_.open_info();
        vkCreateDevice(open.physicalDevice, open.pDeviceCreateInfo, nullptr, &open.device);
        const VkbakeRecordInfo info{.structSize = sizeof info, .pOpenInfo = &open, .pFolder = "other"};
        std::cout << vkbakeResultName(vkbakeStartRecording(&info));
        vkbakeStopRecording(open.device);
        vkDestroyDevice(open.device, nullptr);
        std::cout << (vkbakeGetDeviceProcAddr(open.device, "vkCreateSampler") ? ", still known\n" : ", forgotten\n");
    }

    // The same pipelines as Game's, each on a thread. These calls go through the macros of record.h.
    void create_from_own_objects(uint32_t first, uint32_t last) const {
        std::atomic<uint32_t> hits = 0;
        std::vector<std::jthread> threads;
        for (uint32_t each = first; each <= last; ++each)
            threads.emplace_back([&, each] { hits += create_whole(each) ? 1 : 0; });
        threads.clear();
        if (is_on_demand_) std::cout << hits << " hit\n";
    }

    // Whether it hit.
    bool create_whole(uint32_t constant) const {
        const VkShaderModuleCreateInfo code{
            .sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = 4 * code_.size(), .pCode = code_.data()};
        const VkDescriptorSetLayoutBinding binding{0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1,
                                                   VK_SHADER_STAGE_COMPUTE_BIT};
        const VkDescriptorSetLayoutCreateInfo set_info{
            .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = 1, .pBindings = &binding};
        VkDescriptorSetLayout set = VK_NULL_HANDLE;
        const VkPipelineLayoutCreateInfo layout{
            .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set};
        const VkSpecializationMapEntry entry{0, 0, sizeof constant};
        const VkSpecializationInfo constants{1, &entry, sizeof constant, &constant};
        VkPipelineCreationFeedback feedback{};
        const VkPipelineCreationFeedbackCreateInfo request{VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO,
                                                           nullptr, &feedback};
        // Flags of one call are no part of a pipeline.
        VkComputePipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                         .pNext = &request,
                                         .flags = VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT,
                                         .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                                                   .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                                                   .pName = "main",
                                                   .pSpecializationInfo = &constants}};
        VkPipeline pipeline = VK_NULL_HANDLE;
        vkCreateShaderModule(device(), &code, nullptr, &info.stage.module);
        vkCreateDescriptorSetLayout(device(), &set_info, nullptr, &set);
        vkCreatePipelineLayout(device(), &layout, nullptr, &info.layout);
        if (vkCreateComputePipelines(device(), is_on_demand_ && own() ? own() : shipped_.handle(), 1, &info, nullptr,
                                     &pipeline) != VK_SUCCESS)
            std::abort();
        return (feedback.flags & VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT) != 0;
    }

    VkPipelineCache new_cache(const std::string& data, VkDevice on = nullptr) const {
        const VkPipelineCacheCreateInfo info{VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO, nullptr, 0, data.size(),
                                             data.empty() ? nullptr : data.data()};
        VkPipelineCache cache = VK_NULL_HANDLE;
        if (vkCreatePipelineCache(on ? on : device(), &info, nullptr, &cache) != VK_SUCCESS) std::abort();
        return cache;
    }

    // It does not expect VK_INCOMPLETE, as few programs do.
    std::string data_of(VkPipelineCache cache, VkDevice on = nullptr) const {
        size_t size = 0;
        vkGetPipelineCacheData(on ? on : device(), cache, &size, nullptr);
        std::string bytes(size, '\0');
        if (vkGetPipelineCacheData(on ? on : device(), cache, &size, bytes.data()) != VK_SUCCESS) std::abort();
        return bytes.substr(0, size);
    }

    std::string word() {
        std::string first = std::move(words_.at(0));
        words_.pop_front();
        return first;
    }
    bool skips(std::string_view option) { return !words_.empty() && words_.front() == option && !word().empty(); }
    uint32_t number() { return static_cast<uint32_t>(std::stoul(word())); }
    VkDevice device() const { return game_.device(); }
    VkPipelineCache own() const { return caches_.empty() ? VK_NULL_HANDLE : caches_.back(); }

    std::deque<std::string> words_;
    const bool has_identifiers_ = skips("identifiers");
    const Game game_{{.name = skips("by-path") ? "/home/somebody/games/game" : "game",
                      .api_version = skips("vulkan-1.0") ? VK_API_VERSION_1_0 : VK_API_VERSION_1_3,
                      .robust = skips("robust"),
                      .next = skips("constant-features") ? constant_features()
                              : has_identifiers_         ? identifier_features()
                                                         : nullptr,
                      .extension = has_identifiers_ ? VK_EXT_SHADER_MODULE_IDENTIFIER_EXTENSION_NAME : nullptr,
                      .allocator = skips("allocator") ? StrictAllocator::callbacks() : nullptr}};
    std::vector<VkPipelineCache> caches_;
    std::vector<uint32_t> code_{std::begin(blur_spirv), std::end(blur_spirv)};
    vkbake::Cache shipped_;
    std::string journal_;
    bool is_recording_ = false;
    bool is_on_demand_ = false;
};

}  // namespace

int main(int argc, char** argv) {
    // Not on the stack, which pthread_exit unwinds.
    static auto* player = new Player({argv + 1, argv + argc});
    player->run();
    delete player;
}
