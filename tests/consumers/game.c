/* A whole game in C, for the consumer projects. README.md shows the part between the two marks. */
#include <stdio.h>
#include <vkbake/vkbake.h>

int main(int argc, char** argv) {
    if (argc != 3) return 2;
    const char* shipped_folder = argv[1];
    const char* player_folder = argv[2];

    const VkApplicationInfo application_info = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                                .apiVersion = VK_API_VERSION_1_3};
    const VkInstanceCreateInfo instance_info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                                .pApplicationInfo = &application_info};
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
    const VkDeviceCreateInfo device_info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue};
    VkInstance instance = NULL;
    VkPhysicalDevice physical_device = NULL;
    VkDevice device = NULL;
    uint32_t count = 1;
    if (vkCreateInstance(&instance_info, NULL, &instance) != VK_SUCCESS) return 1;
    if (vkEnumeratePhysicalDevices(instance, &count, &physical_device) < VK_SUCCESS || count == 0) return 1;
    if (vkCreateDevice(physical_device, &device_info, NULL, &device) != VK_SUCCESS) return 1;

    /* begin */
    VkbakeOpenInfo info = {.structSize = sizeof info};
    info.pfnGetInstanceProcAddr = vkGetInstanceProcAddr;
    info.instance = instance;
    info.physicalDevice = physical_device;
    info.device = device;
    info.pApplicationInfo = &application_info;
    info.pPath = shipped_folder;
    info.pSaveFolder = player_folder;
    VkbakeCache cache = NULL;
    vkbakeOpen(&info, &cache); /* The game can go on whatever this returns. */
    VkPipelineCache pipeline_cache = vkbakeGetPipelineCache(cache);
    /* end */

    const char* used = vkbakeGetReport(cache)->pShippedFile;
    printf("%s\n", pipeline_cache && used ? used : "nothing");
    vkbakeClose(cache);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return 0;
}
