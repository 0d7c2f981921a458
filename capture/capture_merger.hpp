// Joins recordings, and adds their pipelines to the manifest in a folder. `capture`, `import` and `audit` share it.
#pragma once

#include "io/files.hpp"
#include "manifests/recording.hpp"

namespace vkbake::capture {

class CaptureMerger {
public:
    // `objects` holds what the recording's keys name. Its warnings are printed, each once.
    void add(const std::string& source, const manifests::Recording& recording, const plan::Draft& objects);
    // A folder stands for the journals and archives in it.
    void add_files(const std::vector<fs::path>& paths);

    const plan::Draft& objects() const { return objects_; }
    // In canonical form, each once.
    std::vector<manifests::Recording::Pipeline>& pipelines() { return pipelines_; }
    uint64_t shader_object_count() const;
    // Such as "4 shader objects, which no pipeline cache can hold". Empty if all was recorded.
    std::string unrecorded_text() const;
    // The same, to follow "no pipeline".
    std::string only_text() const { return unrecorded_.empty() ? "" : ", only " + unrecorded_text(); }
    // The commonest one, with a warning if they disagree.
    plan::Setup choose_setup() const;

    // Creates FOLDER/manifest.json or adds to it, and prints what it did. `name` may be empty.
    void write(const fs::path& folder, const std::string& name) const;

private:
    struct Source {
        std::string name;
        plan::Setup setup;
        size_t pipeline_count;
    };

    plan::Draft objects_;
    std::vector<manifests::Recording::Pipeline> pipelines_;
    std::map<plan::Key, size_t> indices_;
    std::vector<Source> sources_;
    std::map<std::string, uint64_t> unrecorded_;
    bool has_archives_ = false;
};

// The journals in a folder, in the order of their names.
std::vector<fs::path> journals_in(const fs::path& folder);

}  // namespace vkbake::capture
