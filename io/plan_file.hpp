// A plan on disk, alone or in a bundle, opened. Workers open the same file by its path.
#pragma once

#include "io/bundle_file.hpp"
#include "io/files.hpp"
#include "runtime/plan/plan.hpp"

namespace vkbake {

class PlanFile : public plan::Plan {
public:
    explicit PlanFile(const fs::path& file) : PlanFile(file, {path_text(file)}, nullptr) {}
    // One that was just made from `inputs`, in a folder that goes when it does.
    PlanFile(const fs::path& file, std::vector<std::string> inputs, std::unique_ptr<TemporaryFolder> folder)
        : inputs_(std::move(inputs)), folder_(std::move(folder)), path_(absolute_path(file)), mapping_(file) {
        check(open_file(mapping_.bytes()), file);
    }

    const fs::path& path() const { return path_; }
    const std::vector<std::string>& inputs() const { return inputs_; }

private:
    std::vector<std::string> inputs_;
    std::unique_ptr<TemporaryFolder> folder_;
    fs::path path_;
    MappedFile mapping_;
};

// A bundle counts, since it stands for its plan.
inline bool is_plan_file(const fs::path& file) {
    return read_start(file, plan::plan_magic.size()) == plan::plan_magic || is_bundle_file(file);
}

}  // namespace vkbake
