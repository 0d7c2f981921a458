#include "runners/worker/executables.hpp"

#include <volk.h>

namespace vkbake::runners {

using json::Value;

namespace {

template <class T, class Function, class Info>
std::vector<T> query(Function function, VkDevice device, const Info& info, VkStructureType structure_type) {
    uint32_t count = 0;
    function(device, &info, &count, nullptr);
    std::vector<T> items(count, T{.sType = structure_type});
    function(device, &info, &count, items.data());
    items.resize(count);
    return items;
}

Value statistic_value(const VkPipelineExecutableStatisticKHR& statistic) {
    switch (statistic.format) {
        case VK_PIPELINE_EXECUTABLE_STATISTIC_FORMAT_BOOL32_KHR: return statistic.value.b32 != VK_FALSE;
        case VK_PIPELINE_EXECUTABLE_STATISTIC_FORMAT_INT64_KHR: return statistic.value.i64;
        case VK_PIPELINE_EXECUTABLE_STATISTIC_FORMAT_UINT64_KHR: return statistic.value.u64;
        default: return statistic.value.f64;
    }
}

Value statistics(VkDevice device, const VkPipelineExecutableInfoKHR& info) {
    Value all = Value::object();
    for (const auto& statistic : query<VkPipelineExecutableStatisticKHR>(
             vkGetPipelineExecutableStatisticsKHR, device, info, VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_STATISTIC_KHR)) {
        all.set(statistic.name, statistic_value(statistic));
    }
    return all;
}

Value representations(VkDevice device, const VkPipelineExecutableInfoKHR& info) {
    auto listed = query<VkPipelineExecutableInternalRepresentationKHR>(
        vkGetPipelineExecutableInternalRepresentationsKHR, device, info,
        VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INTERNAL_REPRESENTATION_KHR);
    std::vector<std::string> texts(listed.size());
    for (size_t i = 0; i < listed.size(); ++i) {
        texts[i].resize(listed[i].dataSize);
        listed[i].pData = texts[i].data();
    }
    auto count = static_cast<uint32_t>(listed.size());
    vkGetPipelineExecutableInternalRepresentationsKHR(device, &info, &count, listed.data());

    Value all = Value::object();
    for (size_t i = 0; i < count; ++i) {
        if (listed[i].isText) all.set(listed[i].name, texts[i].substr(0, texts[i].find('\0')));
    }
    return all;
}

}  // namespace

Value describe_executables(VkDevice device, VkPipeline pipeline) {
    const VkPipelineInfoKHR whole{.sType = VK_STRUCTURE_TYPE_PIPELINE_INFO_KHR, .pipeline = pipeline};
    VkPipelineExecutableInfoKHR info{.sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INFO_KHR, .pipeline = pipeline};
    Value all = Value::array();
    for (const auto& executable :
         query<VkPipelineExecutablePropertiesKHR>(vkGetPipelineExecutablePropertiesKHR, device, whole,
                                                  VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_PROPERTIES_KHR)) {
        all.push(Value::object({{"name", executable.name},
                                {"description", executable.description},
                                {"statistics", statistics(device, info)},
                                {"representations", representations(device, info)}}));
        ++info.executableIndex;
    }
    return all;
}

}  // namespace vkbake::runners
