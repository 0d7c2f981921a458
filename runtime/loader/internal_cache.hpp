// Mesa copies every entry that it is given into its own disk cache, at every launch, and destroying the device waits
// for that. VK_KHR_pipeline_binary can turn that cache off. It is newer than some headers that we build with.
#pragma once

#include "runtime/loader/report.hpp"

namespace vkbake::loader {

constexpr const char* pipeline_binary_extension = "VK_KHR_pipeline_binary";

// VkDevicePipelineBinaryInternalCacheControlKHR.
struct InternalCacheControl {
    static constexpr auto type = static_cast<VkStructureType>(1000483008);

    VkBaseInStructure base{type};
    VkBool32 disables = VK_TRUE;
};

// Whether this cache is large, and for such a driver.
bool is_slow_to_copy(const Envelope& cache);
// Whether the driver lets a game turn its cache off. It needs no device.
bool can_disable_internal_cache(const VkbakeOpenInfo& info);
// Tells the log if the game could do so, and should.
void advise_on_internal_cache(const VkbakeOpenInfo& info, const Envelope& loaded, const Report& report);

}  // namespace vkbake::loader
