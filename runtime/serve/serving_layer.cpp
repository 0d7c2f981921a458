// VK_LAYER_VKBAKE_serve. It opens the caches at VKBAKE_SERVE as a game would, and creates the program's pipelines
// with them. It hooks only functions that create pipelines or handle caches.
#include <vkbake/plan.hpp>

#include "runtime/layer/layer_entry.hpp"
#include "runtime/layer/replay.hpp"
#include "runtime/plan/without_exceptions.hpp"
#include "runtime/record/recording_hooks.hpp"
#include "runtime/serve/background_work.hpp"
#include "runtime/serve/hit_counter.hpp"
#include "runtime/serve/instance_hooks.hpp"
#include "runtime/serve/program_caches.hpp"
#include "runtime/serve/settings.hpp"

namespace vkbake::serve {
namespace {

void finish_at_exit();

struct ServedDevice {
    ServedDevice(const layer::NewDevice& device, Cache opened)
        : next(device.next),
          has_allocator(device.has_allocator),
          pipelines(next, device.info.device),
          cache(std::move(opened)) {
        if (Settings::wants_stats()) counter.emplace(driver(), device.signals);
    }

    const loader::Driver& driver() const { return cache.get()->driver; }
    bool is_inherited() const { return background.is_inherited(); }

    // The program's other threads may still be creating pipelines.
    void finish(bool is_in_programs_call) {
        background.stop();
        const std::shared_lock using_cache(gate);
        if (is_in_programs_call || !has_allocator) cache.save();
        if (counter) counter->print(cache.get()->saved_envelope.device_name, cache.get()->report.setup_note());
    }

    const PFN_vkGetDeviceProcAddr next;
    // The driver calls it for our work too, and Vulkan allows that only inside the program's own calls.
    const bool has_allocator;
    const record::PipelineFunctions pipelines;
    Cache cache;
    CacheGate gate;
    ProgramCaches own_caches{*cache.get(), gate};
    std::optional<HitCounter> counter;
    BackgroundWork background{cache.get(), gate, !has_allocator, finish_at_exit};
};

// Never destroyed: a program may still call Vulkan from its own static destructors.
record::StateMap<ServedDevice>& served = *new record::StateMap<ServedDevice>;
// A child of fork() may have a copy of a lock that is taken, so it must not look at `served` just because it exits.
std::atomic<uint32_t> serving_process = 0;

// Handlers run in reverse order, and ours must come before those that take the driver apart. A compiler adds its own
// when it first runs, so this is called again after that.
void finish_at_exit() {
    layer::at_program_exit([] {
        if (serving_process != loader::os::process_id()) return;
        served.for_each([](ServedDevice& device) {
            if (!device.is_inherited()) device.finish(false);
        });
    });
}

// At the next launch the library will hit, so this launch's links must be those of one that did.
void replace_by_a_hit(const record::SinglePipeline& library, VkPipelineCache cache, VkPipeline& pipeline) {
    if (VkPipeline again = layer::Replay(library, false).create(cache, true).pipeline)
        library.destroy(std::exchange(pipeline, again));
}

struct ServedPipelines {
    template <class Info>
    static VkResult create(const record::PipelineCall<Info>& asked) {
        ServedDevice& device = served[asked.device];
        const auto forbids_cache = [](const Info& info) { return plan::forbids_cache(&info); };
        record::PipelineCall<Info> call = asked;
        const BackgroundWork::Creation creation(device.background);
        std::shared_lock using_cache(device.gate, std::defer_lock);
        if (device.own_caches.is_served(asked.cache) && std::ranges::none_of(asked.infos, forbids_cache)) {
            using_cache.lock();
            call.cache = device.cache.handle();
            if (call.deferral) device.own_caches.stop_merging();
        }
        const auto must_hit = [&](const Info& info) {
            return using_cache && plan::links_differently_once_cached(&info);
        };
        const auto create_one = [&](const record::PipelineCall<Info>& one) {
            const record::SinglePipeline single = device.pipelines.single(one);
            const VkResult made =
                device.counter ? device.counter->create(single, one.cache, one.pipelines) : device.pipelines(one);
            if (made == VK_SUCCESS && must_hit(one.infos.front())) replace_by_a_hit(single, one.cache, *one.pipelines);
            return made;
        };
        const bool is_whole = !device.counter && std::ranges::none_of(call.infos, must_hit);
        const VkResult result = is_whole ? device.pipelines(call) : call.one_at_a_time(create_one);
        device.own_caches.note_creation(asked.cache);
        return result;
    }
};

VKAPI_ATTR VkResult VKAPI_CALL create_cache(VkDevice handle, const VkPipelineCacheCreateInfo* info,
                                            const VkAllocationCallbacks* allocator, VkPipelineCache* cache) {
    ServedDevice& device = served[handle];
    const VkResult result = device.driver().create(handle, info, allocator, cache);
    if (result != VK_SUCCESS) return result;
    // One that could not be added is left to the program.
    plan::without_exceptions([&] { device.own_caches.add(*cache, *info); });
    return result;
}

VKAPI_ATTR void VKAPI_CALL destroy_cache(VkDevice handle, VkPipelineCache cache,
                                         const VkAllocationCallbacks* allocator) {
    ServedDevice& device = served[handle];
    device.own_caches.remove(cache);
    device.driver().destroy(handle, cache, allocator);
}

VKAPI_ATTR VkResult VKAPI_CALL merge_caches(VkDevice handle, VkPipelineCache destination, uint32_t count,
                                            const VkPipelineCache* sources) {
    ServedDevice& device = served[handle];
    const VkResult result = device.driver().merge(handle, destination, count, sources);
    device.own_caches.note_merge(destination, {sources, count});
    return result;
}

VKAPI_ATTR VkResult VKAPI_CALL get_cache_data(VkDevice handle, VkPipelineCache cache, size_t* size, void* data) {
    return served[handle].own_caches.get_data(cache, size, data);
}

PFN_vkVoidFunction serving_hook_over(PFN_vkVoidFunction next, const char* name) {
    const record::Hook hooks[] = {{"vkCreatePipelineCache", create_cache},
                                  {"vkDestroyPipelineCache", destroy_cache},
                                  {"vkMergePipelineCaches", merge_caches},
                                  {"vkGetPipelineCacheData", get_cache_data}};
    return record::PipelineHooks<ServedPipelines>::over(record::hook_over(next, hooks, name), name);
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_served_proc(VkDevice device, const char* name) {
    return serving_hook_over(served[device].next(device, name), name);
}

void print_warning(void* /*user*/, VkbakeLogLevel level, const char* message) {
    // Caches may be served without a plan. Whether another set-up matters is known once the hits are counted.
    const std::string_view text = message;
    if (level == VKBAKE_LOG_WARNING && !text.ends_with("[no-plan]") && !text.ends_with(loader::other_setup_tag))
        layer::say(message);
}

Cache open_served(VkbakeOpenInfo info, const Settings& settings) {
    const auto or_null = [](const std::string& text) { return text.empty() ? nullptr : text.c_str(); };
    info.flags = VKBAKE_OPEN_NO_SAVE_AT_CLOSE_BIT;
    info.pPath = or_null(settings.path);
    info.pName = or_null(settings.name);
    info.pSaveFolder = or_null(settings.save_folder);
    if (Settings::wants_stats()) info.pfnLog = print_warning;
    return open_with_plan(info);
}

}  // namespace
}  // namespace vkbake::serve

namespace vkbake::layer {

using serve::served;

const char* own::name() {
    return serve::layer_name;
}

bool own::wants_feedback() {
    return serve::Settings::wants_stats();
}

void own::attach(const NewDevice& device) {
    const serve::Settings settings(*device.info.pApplicationInfo);
    if (settings.path.empty()) return;
    Cache cache = serve::open_served(device.info, settings);
    if (!cache.handle()) return;

    keep_vulkan_loaded();
    VkbakeCache shipped = cache.get();
    served.add(device.info.device, std::make_unique<serve::ServedDevice>(device, std::move(cache)));
    serve::serving_process = loader::os::process_id();
    serve::finish_at_exit();
    if (settings.misses_folder.empty()) return;
    record::start_recording(device.info, serve::get_served_proc,
                            {.destination = {.folder = settings.misses_folder, .most_bytes = settings.misses_cap},
                             .only_misses = true,
                             .shipped = shipped});
}

void own::detach(VkDevice device) {
    if (const serve::ServedDevice* found = served.find(device); !found || found->is_inherited()) return;
    record::forget(device);
    served.take(device)->finish(true);
}

PFN_vkVoidFunction own::wrap(VkDevice device, const char* function, PFN_vkVoidFunction next) {
    if (!device) return serve::instance_hook_over(next, function);
    if (!served.find(device)) return next;
    const PFN_vkVoidFunction serving = serve::serving_hook_over(next, function);
    return record::next_of(device) ? record::recording_hook_over(serving, function) : serving;
}

}  // namespace vkbake::layer
