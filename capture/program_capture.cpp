#include "capture/program_capture.hpp"

#include <algorithm>

#include "capture/journal_reader.hpp"
#include "io/format.hpp"
#include "runtime/loader/atomic_file.hpp"

namespace vkbake::capture {

ExitCode capture_program(const LayeredRun& program, const fs::path& output, const UpdateOptions& options) {
    // They stay until the manifest is written, so that the next capture picks them up if this one is killed.
    const fs::path folder = output / "journals";
    fs::create_directories(folder);
    const ExitCode code = program.run(folder).code;

    const std::vector<fs::path> journals = journals_in(folder);
    // A process that outlives the program may still add to its journal, which is then kept.
    std::vector<fs::path> finished = journals;
    std::erase_if(finished, [](const fs::path& journal) { return !loader::is_abandoned(path_text(journal).c_str()); });
    CaptureMerger merger;
    merger.add_files(journals);
    if (!merger.pipelines().empty()) update_manifest(merger, output, options);

    for (const fs::path& journal : finished) fs::remove(journal);
    if (fs::is_empty(folder)) fs::remove(folder);
    if (!merger.pipelines().empty()) return code;
    throw Failure(concat("nothing was recorded: the program created ",
                         journals.empty() ? "no Vulkan device" : "no pipeline" + merger.only_text()),
                  std::max(code, ExitCode::failed));
}

}  // namespace vkbake::capture
