// Which simulated boards can run here, found by starting each.
#pragma once

#include "runners/targets/target_arguments.hpp"

namespace vkbake::runners {

// [{target, description, available, device or reason}]. Of `where`, only the root and the runner count.
json::Value survey_boards(TargetArguments where);

}  // namespace vkbake::runners
