#include "compiler/shaders/source_files.hpp"

#include <algorithm>

#include "io/encoding.hpp"
#include "io/failure.hpp"

namespace vkbake::compiler {

void encode(const Inputs& inputs, plan::WireWriter& out) {
    out.number(inputs.size());
    for (const auto& [path, hash] : inputs) {
        out.text(path);
        out.number(hash);
    }
}

Inputs decode_inputs(plan::WireReader& in) {
    Inputs inputs;
    for (size_t count = in.count(); count > 0; --count) {
        uint64_t& hash = inputs[std::string(in.text())];
        hash = in.number();
    }
    return inputs;
}

std::vector<std::string> paths_of(const Inputs& inputs) {
    std::vector<std::string> paths;
    for (const auto& [path, hash] : inputs) {
        if (hash != 0) paths.push_back(path);
    }
    return paths;
}

const SourceFiles::File& SourceFiles::read(const fs::path& path, Inputs& inputs) {
    const std::scoped_lock lock(mutex_);
    const auto [entry, is_new] = files_.try_emplace(path_text(path));
    File& file = entry->second;
    if (is_new) {
        try {
            file.bytes = decode_text(read_file(path));
            file.hash = hash_of(file.bytes);
        } catch (const Failure& failure) {
            file.fault = failure.what();
        }
    }
    inputs[entry->first] = file.hash;
    return file;
}

std::string SourceFiles::first_change(const Inputs& inputs) {
    Inputs now;
    for (const auto& [path, hash] : inputs) {
        if (read(path_from(path), now).hash != hash) return path;
    }
    return {};
}

uint64_t SourceFiles::hash_of(std::string_view bytes) {
    return std::max<uint64_t>(hash_bytes(bytes_of(bytes)), 1);
}

}  // namespace vkbake::compiler
