// What another compiler's output depends on. The compiler lists the files that it read, but only afterwards, when they
// may have changed. And it does not list the places where it looked in vain, where a new file would win. So every file
// that it could find is read before it starts, and again when it has ended.
#pragma once

#include <set>

#include "compiler/shaders/source_files.hpp"
#include "manifests/reading/shader_request.hpp"

namespace vkbake::compiler {

class InputWatch {
public:
    // Before the compiler starts. It follows the names in the source and in the arguments.
    InputWatch(const manifests::ShaderRequest& request, SourceFiles& files);

    // Takes the compiler's own list. True if that leads to a file that was not watched during the run, as when a macro
    // builds its name. The file is watched from now on, and the compiler must run again.
    bool widen(const std::vector<fs::path>& listed);

    // A file that is no longer as it was when it was first read, or an empty string.
    std::string first_disturbed() const;
    // Adds what the output depends on. False if that is not fully known.
    bool add_to(Inputs& inputs) const;

private:
    struct Watched {
        uint64_t hash = 0;
        bool matters = false;  // False for a file that only an #include names, until the compiler lists it.
    };

    void add_argument(const std::string& argument);
    void look_for(const std::string& name, const fs::path& beside, bool matters);
    void watch(const fs::path& file, bool matters);
    std::vector<Watched*> under_any_path(const fs::path& file, uint64_t hash);
    void follow(const fs::path& file);
    void follow_all();

    const manifests::ShaderRequest& request_;
    SourceFiles& files_;
    std::set<fs::path> folders_;  // Where the compiler may look, besides the folder of the file that has the name.
    std::set<std::string> other_names_;  // Those that no source spells out, and that any source may include.
    std::map<std::string, Watched> watched_;
    std::vector<fs::path> unfollowed_;
    std::string gone_;  // A file that the compiler has listed, and that is not there.
    size_t found_count_ = 0;
    bool is_whole_ = true;
};

}  // namespace vkbake::compiler
