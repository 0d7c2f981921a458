// Files that appear whole or not at all, and the traces that a killed writer leaves.
#pragma once

#include <initializer_list>

#include "runtime/loader/os.hpp"

namespace vkbake::loader {

constexpr std::string_view temporary_extension = ".vktmp";

// A file that is rebuilt when damaged need not wait for the disk.
enum class Durability { flushed, cached };

// Writes the parts under a unique name, then renames that over `path`. Creates the folders on the way.
Status write_atomically(const char* path, std::initializer_list<Bytes> parts,
                        Durability durability = Durability::flushed);

Status create_parent_folders(std::string_view path);

// One that no other thread or process has.
uint64_t unique_number();

// Creates `STEM.UNIQUE` + `extension` and its folders, and gives that name in `path`.
Status create_unique(os::File& file, const char* stem, std::string_view extension, Path& path);

// Whether the process that was writing this file died. An empty one may be a moment old and not yet locked.
bool is_abandoned(const char* path);

}  // namespace vkbake::loader
