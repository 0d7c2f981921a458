// A folder that lasts as long as one test, and plain ways to fill and read it.
#pragma once

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <random>
#include <sstream>
#include <thread>
#include <vector>

namespace vkbake::tests {

namespace fs = std::filesystem;

inline std::string slurp(const fs::path& file) {
    std::ostringstream bytes;
    bytes << std::ifstream(file, std::ios::binary).rdbuf();
    return bytes.str();
}

inline void spill(const fs::path& file, std::string_view bytes) {
    fs::create_directories(file.parent_path());
    std::ofstream(file, std::ios::binary) << bytes;
}

// Sorted. None if the folder does not exist.
inline std::vector<fs::path> files_in(const fs::path& folder, std::string_view ending = {}) {
    std::vector<fs::path> files;
    std::error_code absent;
    for (const auto& entry : fs::recursive_directory_iterator(folder, absent)) {
        if (entry.is_regular_file() && entry.path().string().ends_with(ending)) files.push_back(entry.path());
    }
    std::ranges::sort(files);
    return files;
}

// Calls `done` until it is true, for at most two minutes.
template <class Done>
[[nodiscard]] bool eventually(Done done) {
    const auto end = std::chrono::steady_clock::now() + std::chrono::minutes(2);
    while (!done()) {
        if (std::chrono::steady_clock::now() > end) return false;
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
    return true;
}

inline size_t occurrences(std::string_view text, std::string_view part) {
    size_t count = 0;
    for (size_t at = 0; (at = text.find(part, at)) != std::string_view::npos; at += part.size()) ++count;
    return count;
}

class Scratch {
public:
    Scratch() {
        std::random_device random;
        do {
            root_ = fs::temp_directory_path() / ("vkbake-test-" + std::to_string(random()));
        } while (!fs::create_directory(root_));
    }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch() {
        std::error_code ignored;
        fs::remove_all(root_, ignored);
    }

    const fs::path& root() const { return root_; }
    std::string operator/(std::string_view name) const { return (root_ / name).string(); }

private:
    fs::path root_;
};

}  // namespace vkbake::tests
