#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "runtime/layer/host.hpp"

namespace vkbake::layer {

std::vector<std::string> all_variables() {
    std::vector<std::string> all;
    for (char** entry = environ; entry && *entry; ++entry) all.emplace_back(*entry);
    return all;
}

void say(const char* text) {
    std::fprintf(stderr, "vkbake: %s\n", text);
}

std::string user_cache_folder() {
    if (std::string folder = variable("XDG_CACHE_HOME"); folder.starts_with('/')) return folder;
    const std::string home = variable("HOME");
    return home.empty() ? "" : home + "/.cache";
}

void at_program_exit(void (*handler)()) {
    std::atexit(handler);
}

}  // namespace vkbake::layer
