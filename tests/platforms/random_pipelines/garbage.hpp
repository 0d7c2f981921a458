// Garbage for the members that Vulkan ignores. It follows the specification, and shares no rule with the product.
#pragma once

#include "tests/platforms/random_pipelines/random_state.hpp"

namespace vkbake::tests {

// Whatever reads through it crashes.
template <class T>
const T* wild_pointer() {
    return reinterpret_cast<const T*>(uintptr_t{0xBAD0});  // NOLINT(performance-no-int-to-ptr)
}

// Overwrites some of the values that dynamic state, or a switch that is off, leaves unread.
void add_garbage(Dice& dice, RandomState& state);

}  // namespace vkbake::tests
