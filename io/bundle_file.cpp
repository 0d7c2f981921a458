#include "io/bundle_file.hpp"

namespace vkbake {

BundleFile::BundleFile(const fs::path& file) {
    loader::Source source;
    loader::BundleIndex index;
    check(source.open_file(path_text(file).c_str()), file);
    check(index.read(source), file);
    header = index.header();
    for (uint32_t i = 0; i < header.entry_count; ++i) entries.push_back(index.entry(i));
}

bool is_bundle_file(const fs::path& file) {
    return read_start(file, loader::bundle_magic.size()) == loader::bundle_magic;
}

}  // namespace vkbake
