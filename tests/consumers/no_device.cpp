// The C++ header, in C++11 with no exceptions or RTTI, and with no Vulkan library at all.
#include <cstdio>
#include <vkbake/vkbake.hpp>

int main() {
    const vkbake::Cache cache(vkbake::open_info(nullptr, nullptr, nullptr, nullptr));
    std::puts(vkbakeResultName(cache.open_result()));
}
