#include "runners/targets/driver_root.hpp"

#include <algorithm>
#include <deque>
#include <system_error>

#include "io/architecture.hpp"
#include "io/format.hpp"
#include "io/name_matching.hpp"
#include "io/system.hpp"
#include "runtime/plan/split.hpp"

namespace vkbake::runners {

DriverRoot::DriverRoot(fs::path folder, std::string architecture)
    : folder_(std::move(folder)), architecture_(std::move(architecture)) {
    const auto add = [&](const fs::path& found) {
        std::error_code absent;
        if (fs::is_directory(found, absent) && std::ranges::count(library_folders_, found) == 0)
            library_folders_.push_back(found);
    };
    const std::string searched = folder_.empty() ? current_environment()["LD_LIBRARY_PATH"] : "";
    for (const std::string_view each : plan::split(searched, ':')) add(path_from(each));
    for (const std::string base : {"/usr/local/lib", "/usr/lib", "/lib"}) {
        std::ranges::for_each(matches_in(locate(base), "*-linux-gnu*"), add);
        for (const char* bits : {"64", "32", ""}) add(locate(base + bits));
    }
}

fs::path DriverRoot::locate(const fs::path& inside) const {
    if (folder_.empty()) return inside;
    constexpr int most_links = 40;
    std::deque<fs::path> parts(inside.begin(), inside.end());
    fs::path found = folder_;
    for (int links = 0; !parts.empty();) {
        const fs::path part = std::move(parts.front());
        parts.pop_front();
        std::error_code no_link;
        if (part.has_root_directory()) {
            found = folder_;
        } else if (part == "..") {
            if (found != folder_) found = found.parent_path();
        } else if (const fs::path link = fs::read_symlink(found / part, no_link); !no_link && ++links < most_links) {
            parts.insert(parts.begin(), link.begin(), link.end());
        } else if (part != "." && !part.empty()) {
            found /= part;
        }
    }
    return found;
}

fs::path DriverRoot::find_library(std::string_view glob) const {
    for (const fs::path& folder : library_folders_) {
        for (const fs::path& file : matches_in(folder, glob)) {
            if (architecture_of(file) == architecture_) return file;
        }
    }
    return {};
}

std::vector<fs::path> DriverRoot::find_manifests(std::string_view stem) const {
    const std::string folders =
        (folder_.empty() ? current_environment()["XDG_DATA_DIRS"] : "") + ":/etc:/usr/local/share:/usr/share";
    for (const std::string_view folder : plan::split(folders, ':')) {
        std::vector<fs::path> files = matches_in(locate(path_from(folder) / "vulkan/icd.d"), concat(stem, "*.json"));
        if (!files.empty()) return files;
    }
    return {};
}

fs::path DriverRoot::library_of(const fs::path& manifest, const std::string& library_path) const {
    const fs::path named = path_from(library_path);
    std::vector<fs::path> places = {named.is_absolute() ? locate(named) : manifest.parent_path() / named};
    if (!named.has_parent_path()) {
        places = {find_library(library_path)};
        for (const fs::path& folder : library_folders_)
            places.push_back(locate(folder.lexically_relative(folder_) / named));
    }
    const auto found =
        std::ranges::find_if(places, [](const fs::path& file) { return !architecture_of(file).empty(); });
    return found == places.end() ? fs::path() : *found;
}

std::map<fs::path, fs::path> DriverRoot::stray_links(const fs::path& folder) const {
    std::map<fs::path, fs::path> links;
    std::error_code absent;
    for (const auto& entry : fs::directory_iterator(folder, absent)) {
        if (!entry.is_symlink(absent)) continue;
        const fs::path end = locate(entry.path().lexically_relative(folder_));
        if (fs::is_regular_file(end, absent) && !fs::equivalent(end, entry, absent))
            links[entry.path().filename()] = end;
    }
    return links;
}

std::vector<fs::path> DriverRoot::matches_in(const fs::path& folder, std::string_view glob) const {
    std::vector<fs::path> files;
    std::error_code absent;
    for (const auto& entry : fs::directory_iterator(folder, absent)) {
        if (matches_glob(glob, path_text(entry.path().filename())))
            files.push_back(folder_.empty() ? entry.path() : locate(entry.path().lexically_relative(folder_)));
    }
    std::ranges::sort(files);
    return files;
}

}  // namespace vkbake::runners
