/* An engine that records its pipelines. docs/run.md shows the part between the two marks. */
#include <stdio.h>
#include <vkbake/plan.h>
#include <vkbake/record.h>

int main(void) {
    const VkInstanceCreateInfo instance_info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, NULL, 0, 0, 1, &priority};
    const VkDeviceCreateInfo device_info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue};
    VkbakeOpenInfo info = {
        .structSize = sizeof info, .pfnGetInstanceProcAddr = vkGetInstanceProcAddr, .pDeviceCreateInfo = &device_info};
    uint32_t count = 1;
    if (vkCreateInstance(&instance_info, NULL, &info.instance) != VK_SUCCESS) return 1;
    vkEnumeratePhysicalDevices(info.instance, &count, &info.physicalDevice);
    if (count == 0 || vkCreateDevice(info.physicalDevice, &device_info, NULL, &info.device) != VK_SUCCESS) return 1;
    VkDevice device = info.device;
    const VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO};
    info.pApplicationInfo = &application;
    VkbakeCache cache = NULL;
    if (vkbakeOpenOnDemand(&info, &cache) != VKBAKE_SUCCESS) return 1;
    const char* misses_folder = "misses";

    /* begin */
    VkbakeRecordInfo record = {.structSize = sizeof record, .flags = VKBAKE_RECORD_ONLY_MISSES_BIT};
    record.pOpenInfo = &info;
    record.cache = cache;
    record.pFolder = misses_folder;
    vkbakeStartRecording(&record);
    PFN_vkGetDeviceProcAddr get_proc = vkbakeGetDeviceProcAddr; /* Load the engine's functions with this. */
    /* end */

    const int is_wrapped =
        get_proc(device, "vkCreateShaderModule") != vkGetDeviceProcAddr(device, "vkCreateShaderModule");
    const int is_plain = get_proc(device, "vkCmdDraw") == vkGetDeviceProcAddr(device, "vkCmdDraw");
    printf("%d %d %s\n", is_wrapped, is_plain, vkbakeResultName(vkbakeStopRecording(device)));
    vkbakeClose(cache);
    ((PFN_vkDestroyDevice)get_proc(device, "vkDestroyDevice"))(device, NULL);
    vkDestroyInstance(info.instance, NULL);
    return 0;
}
