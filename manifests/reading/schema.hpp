// The manifest's JSON Schema (draft 7), for completion in editors. It lists the usual spellings, not every one.
#pragma once

#include "io/json.hpp"

namespace vkbake::manifests {

json::Value manifest_schema();

}  // namespace vkbake::manifests
