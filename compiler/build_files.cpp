#include "compiler/build_files.hpp"

#include <set>

#include "io/format.hpp"

namespace vkbake::compiler {
namespace {

// In the form that Make, Ninja and CMake all read.
std::string make_path(const fs::path& path) {
    std::string escaped;
    for (const char letter : path_text(path)) {
        if (letter == ' ' || letter == '#' || letter == ':') escaped += '\\';
        if (letter == '$') escaped += '$';
        escaped += letter;
    }
    return escaped;
}

}  // namespace

std::string depfile_text(const fs::path& output, const Inputs& inputs) {
    std::string text = make_path(output) + ":";
    for (const std::string& path : paths_of(inputs)) text += " \\\n  " + make_path(absolute_path(path_from(path)));
    return text + "\n";
}

void write_spirv(const Planned& planned, const fs::path& folder) {
    std::set<std::string> taken;
    for (const auto& [label, key] : planned.shaders) {
        std::string name = safe_file_name(label);
        if (!taken.insert(lower_case(name)).second) name += "-" + hex(key);
        write_file(folder / path_from(name + ".spv"), planned.draft.objects.at(key).record, loader::Durability::cached);
    }
}

}  // namespace vkbake::compiler
