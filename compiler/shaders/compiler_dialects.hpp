// What glslc, dxc and slangc take on their command lines, and what they write. Nothing here runs them.
#pragma once

#include "manifests/reading/shader_request.hpp"

namespace vkbake::compiler {

using Arguments = std::vector<std::string>;

// Throws if an argument is not a manifest's to give.
void check_arguments(const manifests::ShaderRequest& request);

// The runs that make `output` and `depfile`, each without the program. Paths are from the request's folder, where they
// run, so that debug information is the same in any checkout. It checks the arguments too.
std::vector<Arguments> command_lines(const manifests::ShaderRequest& request, const fs::path& output,
                                     const fs::path& depfile);

// The files that a rule names, as this process finds them. Some may have gone since.
std::vector<fs::path> read_dependencies(const manifests::ShaderRequest& request, std::string_view rule);

// With each place as "FILE:LINE", and FILE as this process finds it.
std::string with_usual_places(std::string_view log, const fs::path& folder);

}  // namespace vkbake::compiler
