// The standard library's exceptions end here, short of a C caller. It throws only for want of memory or threads.
#pragma once

#include <vkbake/vkbake.h>

#include <exception>
#include <type_traits>

namespace vkbake::plan {

// Gives the call's result, or success if it has none.
template <class Call>
VkbakeResult without_exceptions(Call call) noexcept {
    try {
        if constexpr (std::is_void_v<std::invoke_result_t<Call>>) {
            call();
            return VKBAKE_SUCCESS;
        } else {
            return call();
        }
    } catch (const std::exception&) {
        return VKBAKE_OUT_OF_MEMORY;
    }
}

}  // namespace vkbake::plan
