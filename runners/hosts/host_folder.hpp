// What a runner keeps on a host beside the work store: itself, the files that have passed, and a folder for each job.
#pragma once

#include "io/files.hpp"

namespace vkbake::runners {

class HostFolder {
public:
    HostFolder(const fs::path& root, const fs::path& runner);
    HostFolder(const HostFolder&) = delete;
    HostFolder& operator=(const HostFolder&) = delete;
    // Deletes what has long been out of use.
    ~HostFolder();

    // For this command's files, under the names that they have on the other machine.
    const fs::path& job() const { return job_.path(); }

    // Whether there is a sound file with this hash, which is then at `path` too.
    bool recall(uint64_t hash, const fs::path& path) const;
    // For later commands, if there is room.
    void keep(uint64_t hash, const fs::path& file) const;

private:
    fs::path kept_file(uint64_t hash) const;

    fs::path root_;
    TemporaryFolder job_;
};

}  // namespace vkbake::runners
