// The C functions of record.h: they check arguments, and leave the work to the hooks.
#include <vkbake/record.h>

#include "runtime/plan/without_exceptions.hpp"
#include "runtime/record/recording_hooks.hpp"

using namespace vkbake;

namespace {

// The struct's first version. Members added later read as zero when an older caller leaves them out.
constexpr size_t smallest_record_info = offsetof(VkbakeRecordInfo, maxSize) + sizeof(uint64_t);

bool is_usable(const VkbakeRecordInfo& info) {
    const VkbakeOpenInfo* device = info.pOpenInfo;
    const bool has_folder = info.pFolder && *info.pFolder != '\0';
    return device && device->pfnGetInstanceProcAddr && device->instance && device->physicalDevice && device->device &&
           device->pDeviceCreateInfo && has_folder != (info.pfnWrite != nullptr) &&
           (!info.cache || (info.flags & VKBAKE_RECORD_ONLY_MISSES_BIT));
}

record::RecordingOptions options_from(const VkbakeRecordInfo& info) {
    record::RecordingOptions options{.destination = {info.pFolder ? info.pFolder : ""},
                                     .only_misses = (info.flags & VKBAKE_RECORD_ONLY_MISSES_BIT) != 0,
                                     .shipped = info.cache};
    if (info.pfnWrite) {
        options.destination.callback = [write = info.pfnWrite, user = info.pUserData](Bytes bytes) {
            return write(user, bytes.data(), bytes.size()) != VK_FALSE;
        };
    }
    if (options.only_misses) options.destination.most_bytes = record::usual_misses_cap;
    if (info.maxSize != 0) options.destination.most_bytes = info.maxSize;
    return options;
}

VKAPI_ATTR void VKAPI_CALL destroy_recorded_device(VkDevice device, const VkAllocationCallbacks* allocator) {
    if (!device) return;
    const auto next = reinterpret_cast<PFN_vkDestroyDevice>(record::next_of(device)(device, "vkDestroyDevice"));
    record::forget(device);
    next(device, allocator);
}

}  // namespace

VkbakeResult vkbakeStartRecording(const VkbakeRecordInfo* pInfo) {
    if (!pInfo || pInfo->structSize < smallest_record_info) return VKBAKE_INVALID_ARGUMENT;
    VkbakeRecordInfo info{};
    std::memcpy(&info, pInfo, std::min<size_t>(pInfo->structSize, sizeof info));
    if (!is_usable(info)) return VKBAKE_INVALID_ARGUMENT;
    const VkbakeOpenInfo& device = *info.pOpenInfo;
    const auto next = reinterpret_cast<PFN_vkGetDeviceProcAddr>(
        device.pfnGetInstanceProcAddr(device.instance, "vkGetDeviceProcAddr"));
    if (!next) return VKBAKE_INVALID_ARGUMENT;
    return plan::without_exceptions(
        [&] { return record::start_recording(device, next, options_from(info)).journal.status().code; });
}

PFN_vkVoidFunction VKAPI_CALL vkbakeGetDeviceProcAddr(VkDevice device, const char* pName) {
    const PFN_vkGetDeviceProcAddr next = pName ? record::next_of(device) : nullptr;
    if (!next) return nullptr;
    const record::Hook own[] = {{"vkGetDeviceProcAddr", vkbakeGetDeviceProcAddr},
                                {"vkDestroyDevice", destroy_recorded_device}};
    const PFN_vkVoidFunction function = record::hook_over(next(device, pName), own, pName);
    return record::naming_hook_over(record::recording_hook_over(function, pName), pName);
}

VkbakeResult vkbakeStopRecording(VkDevice device) {
    const std::unique_ptr<record::DeviceRecording> stopped = record::stop_recording(device);
    return stopped ? stopped->journal.status().code : VKBAKE_UNCHANGED;
}
