#include "runtime/plan/object_factory.hpp"

#include "runtime/plan/graphics_state.hpp"

namespace vkbake::plan {
namespace {

// Libraries nest a few levels in real programs. Each level is a recursion here.
constexpr int deepest_dependency = 64;

struct Call {
    const char* name;
    uint32_t core_since = VK_API_VERSION_1_0;  // Before that, the name ends in KHR.

    template <class Function>
    Function find(const Device& device) const {
        const bool core = device.api_version >= core_since;
        return reinterpret_cast<Function>(
            device.get_proc(device.handle, core ? name : (name + std::string("KHR")).c_str()));
    }
};

#define VKBAKE_CALL(name, ...) \
    Typed<PFN_##name> {        \
        { #name, __VA_ARGS__ } \
    }

template <class Function>
struct Typed : Call {};

void note_result(const Call& call, VkResult result, uint64_t handle, Creation& outcome) {
    outcome.result = result;
    if (result != VK_SUCCESS) {
        outcome.status = failure(VKBAKE_DRIVER_FAILED, "%s failed with VkResult %d", call.name, result);
    } else if (handle == 0) {
        outcome.status = failure(VKBAKE_DRIVER_FAILED, "%s reported success and gave a null handle", call.name);  // B14
    }
}

template <class Info, class Handle>
uint64_t create_with(Typed<VkResult(VKAPI_PTR*)(VkDevice, const Info*, const VkAllocationCallbacks*, Handle*)> call,
                     const Device& device, const void* info, Creation& outcome) {
    using Function = VkResult(VKAPI_PTR*)(VkDevice, const Info*, const VkAllocationCallbacks*, Handle*);
    const auto create = call.template find<Function>(device);
    Handle handle = VK_NULL_HANDLE;
    const VkResult result = create ? create(device.handle, static_cast<const Info*>(info), device.allocator, &handle)
                                   : VK_ERROR_EXTENSION_NOT_PRESENT;
    note_result(call, result, bits_of(handle), outcome);
    return outcome.status.ok() ? bits_of(handle) : 0;
}

template <class Handle>
void destroy_with(Typed<void(VKAPI_PTR*)(VkDevice, Handle, const VkAllocationCallbacks*)> call, const Device& device,
                  uint64_t handle) {
    using Function = void(VKAPI_PTR*)(VkDevice, Handle, const VkAllocationCallbacks*);
    call.template find<Function>(device)(device.handle, handle_from<Handle>(handle), device.allocator);
}

uint64_t create_object(const Device& device, const void* info, Creation& outcome) {
    const auto with = [&](auto call) { return create_with(call, device, info, outcome); };
    switch (base_of(info).sType) {
        case VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO: return with(VKBAKE_CALL(vkCreateShaderModule));
        case VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_CREATE_INFO:
            return with(VKBAKE_CALL(vkCreateSamplerYcbcrConversion, VK_API_VERSION_1_1));
        case VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO: return with(VKBAKE_CALL(vkCreateSampler));
        case VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO: return with(VKBAKE_CALL(vkCreateDescriptorSetLayout));
        case VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO: return with(VKBAKE_CALL(vkCreatePipelineLayout));
        case VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO: return with(VKBAKE_CALL(vkCreateRenderPass));
        default: return with(VKBAKE_CALL(vkCreateRenderPass2, VK_API_VERSION_1_2));
    }
}

void destroy_object(const Device& device, Kind kind, uint64_t handle) {
    const auto with = [&](auto call) { destroy_with(call, device, handle); };
    switch (kind) {
        case Kind::shader: return with(VKBAKE_CALL(vkDestroyShaderModule));
        case Kind::ycbcr_conversion: return with(VKBAKE_CALL(vkDestroySamplerYcbcrConversion, VK_API_VERSION_1_1));
        case Kind::sampler: return with(VKBAKE_CALL(vkDestroySampler));
        case Kind::set_layout: return with(VKBAKE_CALL(vkDestroyDescriptorSetLayout));
        case Kind::pipeline_layout: return with(VKBAKE_CALL(vkDestroyPipelineLayout));
        case Kind::render_pass: return with(VKBAKE_CALL(vkDestroyRenderPass));
        case Kind::pipeline: return with(VKBAKE_CALL(vkDestroyPipeline));
        case Kind::none: break;
    }
}

// `leading` is the arguments between the device and the count.
template <class Function, class Info, class... Leading>
void compile(Typed<Function> call, const Device& device, Info& info, Creation& outcome, Leading... leading) {
    // Early revisions of the extension require one entry for each stage.
    std::vector<VkPipelineCreationFeedback> stages(view_pipeline(&info).stages.size());
    const VkPipelineCreationFeedbackCreateInfo feedback{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO,
        .pNext = info.pNext,
        .pPipelineCreationFeedback = &outcome.feedback,
        .pipelineStageCreationFeedbackCount = static_cast<uint32_t>(stages.size()),
        .pPipelineStageCreationFeedbacks = stages.data()};
    Info complete = info;
    if (device.has_feedback) complete.pNext = &feedback;
    complete.basePipelineIndex = -1;  // Pipelines are created one at a time, so a base is always a handle.

    const auto create = call.template find<Function>(device);
    const VkResult result = create
                                ? create(device.handle, leading..., 1, &complete, device.allocator, &outcome.pipeline)
                                : VK_ERROR_EXTENSION_NOT_PRESENT;
    note_result(call, result, bits_of(outcome.pipeline), outcome);
    if (!outcome.status.ok()) outcome.pipeline = VK_NULL_HANDLE;
}

}  // namespace

Creation ObjectFactory::create_pipeline(Key key, VkPipelineCache cache) {
    Creation outcome;
    Arena arena;
    Decoded decoded;
    if (!decode(Kind::pipeline, key, cache, arena, decoded, outcome)) return outcome;
    if (options_.extra_flags != 0) change_flags(decoded, options_.extra_flags, 0);

    if (auto* graphics = decoded.as<VkGraphicsPipelineCreateInfo>(VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO)) {
        compile(VKBAKE_CALL(vkCreateGraphicsPipelines), device_, *graphics, outcome, cache);
    } else if (auto* compute =
                   decoded.as<VkComputePipelineCreateInfo>(VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO)) {
        compile(VKBAKE_CALL(vkCreateComputePipelines), device_, *compute, outcome, cache);
    } else {
        auto& ray_tracing = *static_cast<VkRayTracingPipelineCreateInfoKHR*>(decoded.create_info);
        const VkDeferredOperationKHR not_deferred = VK_NULL_HANDLE;  // NOLINT(misc-misplaced-const)
        compile(VKBAKE_CALL(vkCreateRayTracingPipelinesKHR), device_, ray_tracing, outcome, not_deferred, cache);
    }
    if (options_.on_created) options_.on_created(key, outcome);
    return outcome;
}

void ObjectFactory::destroy_pipeline(VkPipeline pipeline) const {
    if (pipeline) destroy_object(device_, Kind::pipeline, bits_of(pipeline));
}

void ObjectFactory::release_dependencies() {
    for (; !in_order_.empty(); in_order_.pop_back()) {
        destroy_object(device_, in_order_.back().kind, in_order_.back().handle);
    }
    by_key_.clear();
}

bool ObjectFactory::decode(Kind kind, Key key, VkPipelineCache cache, Arena& arena, Decoded& decoded,
                           Creation& outcome) {
    Status status = failure(VKBAKE_PAYLOAD_DAMAGED, "the plan's objects nest too deeply");
    if (++depth_ <= deepest_dependency) {
        status = plan_.decode(kind, key, arena, decoded, [&](Kind other_kind, Key other) {
            return dependency(other_kind, other, cache, outcome);
        });
    }
    --depth_;
    // A dependency's failure makes decoding fail too, and is the better explanation.
    if (outcome.status.ok()) outcome.status = status;
    return outcome.status.ok();
}

uint64_t ObjectFactory::dependency(Kind kind, Key key, VkPipelineCache cache, Creation& outcome) {
    if (const auto made = by_key_.find(key); made != by_key_.end()) {
        return made->second.kind == kind ? made->second.handle : 0;
    }

    uint64_t handle = 0;
    if (kind == Kind::pipeline) {
        const Creation library = create_pipeline(key, cache);
        if (!library.status.ok()) outcome = library;
        handle = bits_of(library.pipeline);
    } else if (kind == Kind::shader) {
        std::string_view code;
        outcome.status = plan_.read(kind, key, code);
        const VkShaderModuleCreateInfo info{.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                            .codeSize = code.size(),
                                            .pCode = reinterpret_cast<const uint32_t*>(code.data())};
        if (outcome.status.ok()) handle = create_object(device_, &info, outcome);
    } else {
        Arena arena;
        Decoded decoded;
        if (decode(kind, key, cache, arena, decoded, outcome)) {
            handle = create_object(device_, decoded.create_info, outcome);
        }
    }
    if (handle != 0) by_key_[key] = in_order_.emplace_back(Owned{kind, handle});
    return handle;
}

}  // namespace vkbake::plan
