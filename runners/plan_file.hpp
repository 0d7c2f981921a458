// A plan on disk, opened. Workers open the same file by its path.
#pragma once

#include "runners/system.hpp"
#include "runtime/plan/plan.hpp"

namespace vkbake::runners {

class PlanFile : public plan::Plan {
public:
    // `keeps` is the folder that holds the file, if that is to go when the plan does.
    explicit PlanFile(const fs::path& file, std::unique_ptr<TemporaryFolder> keeps = nullptr)
        : folder_(std::move(keeps)), path_(fs::absolute(file)), mapping_(file) {
        check(open(mapping_.bytes()), file);
    }

    const fs::path& path() const { return path_; }
    std::string_view bytes() const { return mapping_.bytes(); }

private:
    std::unique_ptr<TemporaryFolder> folder_;
    fs::path path_;
    MappedFile mapping_;
};

inline bool is_plan_file(const fs::path& file) {
    return read_start(file, plan::plan_magic.size()) == plan::plan_magic;
}

}  // namespace vkbake::runners
