// A stage's "constants", as the bytes that the driver hashes.
#pragma once

#include "manifests/reading/shader_request.hpp"

namespace vkbake::manifests {

// By ascending ID, each at its natural size and alignment. Null if none is given.
const VkSpecializationInfo* pack_constants(const json::Value& given, const ShaderModule& module, plan::Arena& arena,
                                           const JsonReader& expect);

}  // namespace vkbake::manifests
