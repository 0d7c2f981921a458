// Any Vulkan struct in the tables to JSON that StructReader reads back the same.
#pragma once

#include <functional>

#include "io/json.hpp"
#include "runtime/plan/access.hpp"

namespace vkbake::manifests {

// What stands for a handle: an object's name, or the object itself. It is never given 0.
using HandleWriter = std::function<json::Value(plan::Kind kind, plan::Key key)>;

enum class Defaults { left_out, written };

json::Value write_struct(const plan::Struct& type, const void* object, const HandleWriter& write_handle,
                         Defaults defaults = Defaults::left_out);

}  // namespace vkbake::manifests
