// Looking for a driver's files in an unpacked package or OS image, or on this machine.
#pragma once

#include <map>

#include "io/files.hpp"

namespace vkbake::runners {

class DriverRoot {
public:
    // An empty `folder` is this machine. Only libraries of `architecture` count.
    DriverRoot(fs::path folder, std::string architecture);

    // Where a path of the root's own is on this machine. Its symbolic links stay inside it.
    fs::path locate(const fs::path& inside) const;

    const std::vector<fs::path>& library_folders() const { return library_folders_; }
    // The first that matches the glob. Empty if there is none.
    fs::path find_library(std::string_view glob) const;
    // Those of every ABI, from the first folder that has any.
    std::vector<fs::path> find_manifests(std::string_view stem) const;
    // The library that a manifest names, of whatever architecture. Empty if the root lacks it.
    fs::path library_of(const fs::path& manifest, const std::string& library_path) const;
    // The links in one of its folders that this machine would follow out of the root, by name, with their true ends.
    std::map<fs::path, fs::path> stray_links(const fs::path& folder) const;

private:
    std::vector<fs::path> matches_in(const fs::path& folder, std::string_view glob) const;

    fs::path folder_;
    std::string architecture_;
    std::vector<fs::path> library_folders_;
};

}  // namespace vkbake::runners
