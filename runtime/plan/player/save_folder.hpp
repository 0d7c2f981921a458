// Where the serving layer and `vkbake warm` keep a program's saves, unless they are given a folder.
#pragma once

#include <vulkan/vulkan_core.h>

#include <string>
#include <string_view>

namespace vkbake::plan {

// `ours` is vkbake's folder among the user's caches, and `served` the path of the shipped files.
std::string usual_save_folder(const std::string& ours, const VkApplicationInfo& application, std::string_view served);

}  // namespace vkbake::plan
