#include "runtime/record/serving_hooks.hpp"

#include "runtime/plan/without_exceptions.hpp"

namespace vkbake::record::serving {
namespace {

struct ServedDevice {
    template <class Function>
    Function find(const char* name) const {
        return reinterpret_cast<Function>(next(handle, name));
    }

    VkDevice handle;
    PFN_vkGetDeviceProcAddr next;
    std::unique_ptr<Server> server{};
    PipelineFunctions pipelines{next, handle};
    PFN_vkCreateShaderModule create_module = find<PFN_vkCreateShaderModule>("vkCreateShaderModule");
    PFN_vkDestroyPipelineCache destroy_cache = find<PFN_vkDestroyPipelineCache>("vkDestroyPipelineCache");
    PFN_vkMergePipelineCaches merge_caches = find<PFN_vkMergePipelineCaches>("vkMergePipelineCaches");
    PFN_vkGetPipelineCacheData get_cache_data = find<PFN_vkGetPipelineCacheData>("vkGetPipelineCacheData");
};

// Never destroyed: a program may still call Vulkan from its own static destructors.
StateMap<ServedDevice>& served() {
    static auto* devices = new StateMap<ServedDevice>;
    return *devices;
}

struct ServedPipelines {
    // Never deferred or batched, since each pipeline has a cache of its own.
    template <class Info>
    static VkResult create(const PipelineCall<Info>& call) {
        const ServedDevice& device = served()[call.device];
        if (!device.server) return device.pipelines(call);
        return call.one_at_a_time([&](const PipelineCall<Info>& one) {
            VkResult result = VK_ERROR_OUT_OF_HOST_MEMORY;
            plan::without_exceptions(
                [&] { result = device.server->create(device.pipelines.single(one), one.cache, one.pipelines); });
            return result;
        });
    }
};

VKAPI_ATTR VkResult VKAPI_CALL create_module(VkDevice handle, const VkShaderModuleCreateInfo* info,
                                             const VkAllocationCallbacks* allocator, VkShaderModule* module) {
    const ServedDevice& device = served()[handle];
    const VkResult result = device.create_module(handle, info, allocator, module);
    if (result == VK_SUCCESS && device.server)
        plan::without_exceptions([&] { device.server->add_module(*info, *module); });
    return result;
}

VKAPI_ATTR void VKAPI_CALL destroy_cache(VkDevice handle, VkPipelineCache cache,
                                         const VkAllocationCallbacks* allocator) {
    const ServedDevice& device = served()[handle];
    if (device.server) device.server->program_caches().forget(cache);
    device.destroy_cache(handle, cache, allocator);
}

// For a call that reads these caches of the program's.
template <class Call>
VkResult once_settled(const ServedDevice& device, std::span<const VkPipelineCache> caches, Call call) {
    if (!device.server) return call();
    plan::ProgramCaches& own = device.server->program_caches();
    for (VkPipelineCache cache : caches) own.settle(cache);
    const auto using_them = own.use();
    return call();
}

VKAPI_ATTR VkResult VKAPI_CALL merge_caches(VkDevice handle, VkPipelineCache destination, uint32_t count,
                                            const VkPipelineCache* sources) {
    const ServedDevice& device = served()[handle];
    if (device.server) device.server->program_caches().note_merge_into(destination);
    return once_settled(device, {sources, count},
                        [&] { return device.merge_caches(handle, destination, count, sources); });
}

VKAPI_ATTR VkResult VKAPI_CALL get_cache_data(VkDevice handle, VkPipelineCache cache, size_t* size, void* data) {
    const ServedDevice& device = served()[handle];
    return once_settled(device, {&cache, 1}, [&] { return device.get_cache_data(handle, cache, size, data); });
}

}  // namespace

void pass_through(VkDevice device, PFN_vkGetDeviceProcAddr next) {
    // An entry that is not serving may be of an earlier device with this address.
    if (const ServedDevice* known = served().find(device); known && known->server) return;
    served().add(device, std::make_unique<ServedDevice>(ServedDevice{device, next}));
}

void start(VkDevice device, plan::Player& player, Server::Around around) {
    auto server = std::make_unique<Server>(player, std::move(around));
    player.call_at_close([device, own = server.get()] {
        if (ServedDevice* known = served().find(device); known && known->server.get() == own) known->server.reset();
    });
    served()[device].server = std::move(server);
}

void forget(VkDevice device) {
    served().take(device);
}

PFN_vkGetDeviceProcAddr next_of(VkDevice device) {
    const ServedDevice* found = served().find(device);
    return found ? found->next : nullptr;
}

PFN_vkVoidFunction hook_over(PFN_vkVoidFunction next, const char* name) {
    const Hook hooks[] = {{"vkCreateShaderModule", create_module},
                          {"vkDestroyPipelineCache", destroy_cache},
                          {"vkMergePipelineCaches", merge_caches},
                          {"vkGetPipelineCacheData", get_cache_data}};
    return PipelineHooks<ServedPipelines>::over(record::hook_over(next, hooks, name), name);
}

PFN_vkVoidFunction VKAPI_CALL get_device_proc(VkDevice device, const char* name) {
    return hook_over(served()[device].next(device, name), name);
}

}  // namespace vkbake::record::serving
