// VK_LAYER_VKBAKE. It records into VKBAKE_CAPTURE_DIR. With VKBAKE_AUDIT_CACHE too, it gives the program that
// cache in place of its own, and records whether each pipeline hit.
#include <algorithm>
#include <cstdlib>
#include <optional>
#include <utility>

#include "capture/layer/auditor.hpp"
#include "capture/layer/layer_chain.hpp"
#include "capture/layer/recorder.hpp"
#include "runtime/plan/capabilities.hpp"
#include "runtime/plan/object_factory.hpp"

using namespace vkbake;
using namespace vkbake::layer;

namespace {

struct Instance : NextInstance {
    plan::Setup application;
};

struct Device {
    VkDevice handle = VK_NULL_HANDLE;
    PFN_vkGetDeviceProcAddr next = nullptr;
    JournalWriter journal;
    Recorder recorder{journal};
    std::optional<Auditor> auditor;

    // The core name, or else its extension's.
    template <class Function>
    Function find(const char* name) const {
        const PFN_vkVoidFunction function = next(handle, name);
        return reinterpret_cast<Function>(function ? function : next(handle, (name + std::string("KHR")).c_str()));
    }
};

// Never destroyed: a program may still call Vulkan from its own static destructors.
StateMap<Instance>& instances = *new StateMap<Instance>;
StateMap<Device>& devices = *new StateMap<Device>;

#define VKBAKE_NEXT(name) devices[device].find<PFN_##name>(#name)

const char* variable(const char* name) {
    const char* value = std::getenv(name);
    return value && *value != '\0' ? value : nullptr;
}

template <class Function, class Info, class Handle>
VkResult create_object(Function next, VkDevice device, const Info* info, const VkAllocationCallbacks* allocator,
                       Handle* handle) {
    const VkResult result = next(device, info, allocator, handle);
    if (result == VK_SUCCESS) devices[device].recorder.add_object(info, plan::bits_of(*handle));
    return result;
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types.
#define VKBAKE_OBJECT_HOOK(name, Info, Handle, suffix)                                                               \
    Hook(                                                                                                            \
        #name suffix, +[](VkDevice device, const Info* info, const VkAllocationCallbacks* allocator, Handle* made) { \
            return create_object(VKBAKE_NEXT(name), device, info, allocator, made);                                  \
        })
// NOLINTEND(bugprone-macro-parentheses)

// `call` takes the cache, the count, the create-infos and the place for the handles.
template <class Info, class Call>
VkResult create_recorded(Device& device, VkPipelineCache cache, std::span<const Info> infos,
                         const VkAllocationCallbacks* allocator, VkPipeline* pipelines, Call call) {
    std::vector<Recorder::Recorded> recorded;
    recorded.reserve(infos.size());
    for (const Info& info : infos) recorded.push_back(device.recorder.add_pipeline(&info, recorded));

    const auto call_one = [&](VkPipelineCache used, const void* info, VkPipeline* made) {
        return call(used, 1, static_cast<const Info*>(info), made);
    };
    const auto destroy = [&](VkPipeline pipeline) {
        device.find<PFN_vkDestroyPipeline>("vkDestroyPipeline")(device.handle, pipeline, allocator);
    };
    const VkResult result =
        device.auditor ? device.auditor->create(recorded[0].key, infos.data(), cache, call_one, destroy, pipelines)
                       : call(cache, static_cast<uint32_t>(infos.size()), infos.data(), pipelines);
    for (size_t i = 0; i < infos.size(); ++i) device.recorder.bind_pipeline(pipelines[i], std::move(recorded[i]));
    return result;
}

bool names_shader_by_identifier(const void* info) {
    return std::ranges::any_of(plan::used_stages(info), [](const VkPipelineShaderStageCreateInfo& stage) {
        const auto* identifier = plan::find_in_chain<VkPipelineShaderStageModuleIdentifierCreateInfoEXT>(
            stage.pNext, VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_MODULE_IDENTIFIER_CREATE_INFO_EXT);
        return !stage.module && identifier && identifier->identifierSize > 0;
    });
}

// A module identifier may be from an earlier run, so its SPIR-V cannot be known. Vulkan lets any such creation fail for
// want of compiling, and the program then comes again with the SPIR-V, which gives a driver the same key.
template <class Info, class Call>
VkResult create_pipelines(Device& device, VkPipelineCache cache, std::span<const Info> infos,
                          const VkAllocationCallbacks* allocator, VkPipeline* pipelines, Call call) {
    const auto is_refused = [](const Info& info) { return names_shader_by_identifier(&info); };
    if (!device.auditor && std::ranges::none_of(infos, is_refused))
        return create_recorded(device, cache, infos, allocator, pipelines, call);

    // One at a time, as an audit needs too.
    std::fill_n(pipelines, infos.size(), VkPipeline{});
    VkResult worst = VK_SUCCESS;
    for (size_t i = 0; i < infos.size(); ++i) {
        Info alone = infos[i];
        const VkFlags64 flags = plan::view_pipeline(&alone).flags;
        const auto base = static_cast<size_t>(std::exchange(alone.basePipelineIndex, -1));
        if ((flags & VK_PIPELINE_CREATE_DERIVATIVE_BIT) && base < i) alone.basePipelineHandle = pipelines[base];
        const VkResult result = is_refused(alone)
                                    ? VK_PIPELINE_COMPILE_REQUIRED
                                    : create_recorded<Info>(device, cache, {&alone, 1}, allocator, pipelines + i, call);
        if (result != VK_SUCCESS && worst >= VK_SUCCESS) worst = result;
        if (result != VK_SUCCESS && (flags & VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT)) break;
    }
    return worst;
}

VKAPI_ATTR VkResult VKAPI_CALL create_graphics(VkDevice device, VkPipelineCache cache, uint32_t count,
                                               const VkGraphicsPipelineCreateInfo* infos,
                                               const VkAllocationCallbacks* allocator, VkPipeline* pipelines) {
    const auto call = [&](VkPipelineCache used, uint32_t size, const auto* given, VkPipeline* made) {
        return VKBAKE_NEXT(vkCreateGraphicsPipelines)(device, used, size, given, allocator, made);
    };
    return create_pipelines(devices[device], cache, std::span(infos, count), allocator, pipelines, call);
}

VKAPI_ATTR VkResult VKAPI_CALL create_compute(VkDevice device, VkPipelineCache cache, uint32_t count,
                                              const VkComputePipelineCreateInfo* infos,
                                              const VkAllocationCallbacks* allocator, VkPipeline* pipelines) {
    const auto call = [&](VkPipelineCache used, uint32_t size, const auto* given, VkPipeline* made) {
        return VKBAKE_NEXT(vkCreateComputePipelines)(device, used, size, given, allocator, made);
    };
    return create_pipelines(devices[device], cache, std::span(infos, count), allocator, pipelines, call);
}

// Never deferred, which Vulkan allows: the handles and the feedback are needed before this returns.
VKAPI_ATTR VkResult VKAPI_CALL create_ray_tracing(VkDevice device, VkDeferredOperationKHR deferral,
                                                  VkPipelineCache cache, uint32_t count,
                                                  const VkRayTracingPipelineCreateInfoKHR* infos,
                                                  const VkAllocationCallbacks* allocator, VkPipeline* pipelines) {
    const auto call = [&](VkPipelineCache used, uint32_t size, const auto* given, VkPipeline* made) {
        return VKBAKE_NEXT(vkCreateRayTracingPipelinesKHR)(device, VK_NULL_HANDLE, used, size, given, allocator, made);
    };
    const VkResult result =
        create_pipelines(devices[device], cache, std::span(infos, count), allocator, pipelines, call);
    return deferral && result == VK_SUCCESS ? VK_OPERATION_NOT_DEFERRED_KHR : result;
}

// It is newer than some headers that we build with, and nothing is read but the count.
VKAPI_ATTR VkResult VKAPI_CALL create_shader_objects(VkDevice device, uint32_t count, const void* infos,
                                                     const VkAllocationCallbacks* allocator, void* shaders) {
    devices[device].journal.add_unrecorded(count, shader_object_noun);
    const auto next = devices[device].find<decltype(&create_shader_objects)>("vkCreateShadersEXT");
    return next(device, count, infos, allocator, shaders);
}

VKAPI_ATTR VkResult VKAPI_CALL create_ray_tracing_nv(VkDevice device, VkPipelineCache cache, uint32_t count,
                                                     const VkRayTracingPipelineCreateInfoNV* infos,
                                                     const VkAllocationCallbacks* allocator, VkPipeline* pipelines) {
    devices[device].journal.add_unrecorded(count, "VK_NV_ray_tracing pipeline");
    return VKBAKE_NEXT(vkCreateRayTracingPipelinesNV)(device, cache, count, infos, allocator, pipelines);
}

VKAPI_ATTR VkResult VKAPI_CALL set_name(VkDevice device, const VkDebugUtilsObjectNameInfoEXT* info) {
    devices[device].recorder.add_name(info->objectType, info->objectHandle, info->pObjectName);
    const auto next = VKBAKE_NEXT(vkSetDebugUtilsObjectNameEXT);
    return next ? next(device, info) : VK_SUCCESS;
}

VKAPI_ATTR VkResult VKAPI_CALL set_marker_name(VkDevice device, const VkDebugMarkerObjectNameInfoEXT* info) {
    // The two enums agree on the types that matter here.
    devices[device].recorder.add_name(static_cast<VkObjectType>(info->objectType), info->object, info->pObjectName);
    return VKBAKE_NEXT(vkDebugMarkerSetObjectNameEXT)(device, info);
}

VKAPI_ATTR void VKAPI_CALL destroy_device(VkDevice device, const VkAllocationCallbacks* allocator) {
    if (!device) return;
    const auto next = VKBAKE_NEXT(vkDestroyDevice);
    devices.take(device).reset();
    next(device, allocator);
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_device_proc(VkDevice device, const char* name);

std::span<const Hook> device_hooks() {
    static const Hook hooks[] = {
        {"vkGetDeviceProcAddr", get_device_proc},
        {"vkDestroyDevice", destroy_device},
        {"vkCreateGraphicsPipelines", create_graphics},
        {"vkCreateComputePipelines", create_compute},
        {"vkCreateRayTracingPipelinesKHR", create_ray_tracing},
        {"vkCreateRayTracingPipelinesNV", create_ray_tracing_nv},
        {"vkCreateShadersEXT", create_shader_objects},
        {"vkSetDebugUtilsObjectNameEXT", set_name},
        {"vkDebugMarkerSetObjectNameEXT", set_marker_name},
        VKBAKE_OBJECT_HOOK(vkCreateShaderModule, VkShaderModuleCreateInfo, VkShaderModule, ""),
        VKBAKE_OBJECT_HOOK(vkCreateSampler, VkSamplerCreateInfo, VkSampler, ""),
        VKBAKE_OBJECT_HOOK(vkCreateSamplerYcbcrConversion, VkSamplerYcbcrConversionCreateInfo, VkSamplerYcbcrConversion,
                           ""),
        VKBAKE_OBJECT_HOOK(vkCreateSamplerYcbcrConversion, VkSamplerYcbcrConversionCreateInfo, VkSamplerYcbcrConversion,
                           "KHR"),
        VKBAKE_OBJECT_HOOK(vkCreateDescriptorSetLayout, VkDescriptorSetLayoutCreateInfo, VkDescriptorSetLayout, ""),
        VKBAKE_OBJECT_HOOK(vkCreatePipelineLayout, VkPipelineLayoutCreateInfo, VkPipelineLayout, ""),
        VKBAKE_OBJECT_HOOK(vkCreateRenderPass, VkRenderPassCreateInfo, VkRenderPass, ""),
        VKBAKE_OBJECT_HOOK(vkCreateRenderPass2, VkRenderPassCreateInfo2, VkRenderPass, ""),
        VKBAKE_OBJECT_HOOK(vkCreateRenderPass2, VkRenderPassCreateInfo2, VkRenderPass, "KHR"),
    };
    return hooks;
}

PFN_vkVoidFunction get_device_proc(VkDevice device, const char* name) {
    return hook_over(devices[device].next(device, name), device_hooks(), name);
}

// The loader library asks an instance for vkGetDeviceProcAddr, and must get the next layer's.
VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_proc_below(VkInstance instance, const char* name) {
    static const Hook hooks[] = {{"vkGetDeviceProcAddr", +[](VkDevice device, const char* wanted) {
                                      return devices[device].next(device, wanted);
                                  }}};
    const PFN_vkVoidFunction hook = find_hook(hooks, name);
    return hook ? hook : instances[instance].find(name);
}

void start_audit(const Instance& instance, VkPhysicalDevice physical, const VkDeviceCreateInfo& created,
                 bool has_feedback, Device& device) {
    const VkApplicationInfo application = instance.application.application_info();
    VkbakeOpenInfo info = open_info(get_proc_below, instance.handle(), physical, device.handle);
    info.pApplicationInfo = &application;
    info.pDeviceCreateInfo = &created;
    info.pPath = variable(plan::audit_cache_variable);
    info.pName = variable(audit_name_variable);
    const plan::Device offers{.has_feedback = has_feedback,
                              .can_refuse = loader::read_setup(&application, &created).cache_control};
    device.auditor.emplace(info, offers.signals(), device.journal);
}

// Adds the extension to `names` if it is needed. False if the device cannot give feedback.
bool enable_feedback(const Instance& instance, VkPhysicalDevice physical, std::vector<const char*>& names) {
    constexpr std::string_view extension = VK_EXT_PIPELINE_CREATION_FEEDBACK_EXTENSION_NAME;
    auto queries =
        plan::PhysicalDevice::load(get_proc_below, instance.handle(), instance.application.api_version, physical);
    queries.get_features2 = nullptr;
    queries.get_properties2 = nullptr;
    const auto offered = plan::Capabilities::offered_by(queries, instance.application.api_version);
    if (offered.api_version >= VK_API_VERSION_1_3 || std::ranges::count(names, extension) > 0) return true;
    if (offered.has(extension)) names.push_back(extension.data());
    return offered.has(extension);
}

VKAPI_ATTR VkResult VKAPI_CALL create_device(VkPhysicalDevice physical, const VkDeviceCreateInfo* given,
                                             const VkAllocationCallbacks* allocator, VkDevice* handle) {
    const Instance& instance = instances[physical];
    const VkLayerDeviceLink link = take_link(*given);
    const bool audited = variable(plan::audit_cache_variable);
    auto state = std::make_unique<Device>();

    std::vector<const char*> extensions(given->ppEnabledExtensionNames,
                                        given->ppEnabledExtensionNames + given->enabledExtensionCount);
    const bool has_feedback = audited && enable_feedback(instance, physical, extensions);
    VkDeviceCreateInfo info = *given;
    info.enabledExtensionCount = static_cast<uint32_t>(extensions.size());
    info.ppEnabledExtensionNames = extensions.data();
    const auto next =
        reinterpret_cast<PFN_vkCreateDevice>(link.pfnNextGetInstanceProcAddr(instance.handle(), "vkCreateDevice"));
    if (const VkResult result = next(physical, &info, allocator, handle); result != VK_SUCCESS) return result;

    Device& device = *state;
    device.handle = *handle;
    device.next = link.pfnNextGetDeviceProcAddr;
    devices.add(*handle, std::move(state));

    // The program runs on whatever goes wrong here.
    const char* folder = variable(capture_folder_variable);
    const plan::Status opened = folder ? device.journal.open(folder) : plan::failure(VKBAKE_NOT_FOUND, "it is not set");
    if (!opened.ok())
        std::fprintf(stderr, "vkbake: nothing is recorded: %s: %s\n", capture_folder_variable, opened.sentence.c_str());
    device.recorder.add_device(instance.application, *given);
    if (audited) start_audit(instance, physical, *given, has_feedback, device);
    return VK_SUCCESS;
}

VKAPI_ATTR VkResult VKAPI_CALL create_instance(const VkInstanceCreateInfo* info, const VkAllocationCallbacks* allocator,
                                               VkInstance* handle) {
    auto state = std::make_unique<Instance>();
    if (const VkApplicationInfo* application = info->pApplicationInfo) {
        state->application = {.api_version = std::max(application->apiVersion, VK_API_VERSION_1_0),
                              .application_name = application->pApplicationName ? application->pApplicationName : "",
                              .application_version = application->applicationVersion,
                              .engine_name = application->pEngineName ? application->pEngineName : "",
                              .engine_version = application->engineVersion};
    }
    const VkResult result = state->create(info, allocator, handle);
    if (result == VK_SUCCESS) instances.add(*handle, std::move(state));
    return result;
}

VKAPI_ATTR void VKAPI_CALL destroy_instance(VkInstance instance, const VkAllocationCallbacks* allocator) {
    if (!instance) return;
    instances.take(instance)->find<PFN_vkDestroyInstance>("vkDestroyInstance")(instance, allocator);
}

// The layer interface wants a layer to answer for itself. This one has no extension.
VKAPI_ATTR VkResult VKAPI_CALL enumerate_extensions(VkPhysicalDevice physical, const char* layer, uint32_t* count,
                                                    VkExtensionProperties* properties) {
    if (layer && std::string_view(layer) == layer_name) {
        *count = 0;
        return VK_SUCCESS;
    }
    const auto next =
        instances[physical].find<PFN_vkEnumerateDeviceExtensionProperties>("vkEnumerateDeviceExtensionProperties");
    return next(physical, layer, count, properties);
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_instance_proc(VkInstance instance, const char* name) {
    static const Hook hooks[] = {{"vkGetInstanceProcAddr", get_instance_proc},
                                 {"vkCreateInstance", create_instance},
                                 {"vkDestroyInstance", destroy_instance},
                                 {"vkCreateDevice", create_device},
                                 {"vkEnumerateDeviceExtensionProperties", enumerate_extensions}};
    const PFN_vkVoidFunction hook = find_hook(hooks, name);
    return hook || !instance ? hook : hook_over(instances[instance].find(name), device_hooks(), name);
}

}  // namespace

extern "C" VKBAKE_LAYER_EXPORT VKAPI_ATTR VkResult VKAPI_CALL
vkNegotiateLoaderLayerInterfaceVersion(VkNegotiateLayerInterface* pVersionStruct) {
    return negotiate(*pVersionStruct, get_instance_proc, get_device_proc);
}
