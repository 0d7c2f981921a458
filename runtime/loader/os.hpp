// Everything that the loader asks of the operating system. A port implements this header and nothing else.
#pragma once

#include <cstdint>

#include "runtime/loader/bytes.hpp"
#include "runtime/loader/text.hpp"

namespace vkbake::loader::os {

class File {
public:
    File() = default;
    File(const File&) = delete;
    File& operator=(const File&) = delete;
    ~File() { close(); }

    // Regular files only, so that a pipe in the folder cannot hang the game.
    Status open(const char* path);
    // Fails if the file exists. The new file counts as in use until it is closed or its process dies.
    Status create(const char* path);
    void close();

    // The size when it was opened.
    uint64_t size() const { return size_; }
    // Whether the process that created this file still has it open.
    bool in_use() const;

    Status read(uint64_t offset, std::span<uint8_t> destination) const;
    Status append(Bytes bytes) const;
    Status make_empty() const;
    Status flush() const;

private:
    friend class Mapping;

    intptr_t handle_ = -1;
    uint64_t size_ = 0;
};

// A whole file, read-only, whose pages are read when they are touched.
class Mapping {
public:
    Mapping() = default;
    Mapping(const Mapping&) = delete;
    Mapping& operator=(const Mapping&) = delete;
    ~Mapping();

    // Only once. The file may be closed afterwards.
    Status map(const File& file);
    Bytes bytes() const { return bytes_; }

private:
    Bytes bytes_;
};

// Makes the processes that write to one folder take turns. It ends with its process, however that ends.
class FolderLock {
public:
    FolderLock() = default;
    FolderLock(const FolderLock&) = delete;
    FolderLock& operator=(const FolderLock&) = delete;
    ~FolderLock();

    // False if another has it. True also where there can be no lock.
    bool try_take(const char* folder);

private:
    intptr_t handle_ = -1;
};

bool is_folder(const char* path);
// Succeeds if the folder exists already. Its parent must.
Status create_folder(const char* path);
Status list_folder(const char* path, void (*visit)(void* context, const char* name), void* context);
// Atomically, over any file that is there.
Status rename_file(const char* from, const char* to);
void remove_file(const char* path);

// Of the environment, and empty if it is not set. On Android, VKBAKE_NAME is also the property debug.vkbake.name.
Path variable(const char* name);

uint32_t process_id();
uint64_t clock_ticks();
void sleep_one_millisecond();
// Lets the threads of the game go first. Only a little for one that they may wait for, since it cannot be undone.
enum class Yield : uint8_t { a_little, fully };
void lower_thread_priority(Yield yield);
// For a thread in a program that does not know of it, and so for the threads that it starts.
void leave_signals_to_other_threads();

// Whether these bytes of our own memory can be read without a crash.
bool is_readable(const void* memory, size_t size);

void* allocate_aligned(size_t size, size_t alignment);
void free_aligned(void* memory);

template <class Visit>
Status list_folder(const char* path, Visit visit) {
    return list_folder(
        path, [](void* context, const char* name) { (*static_cast<Visit*>(context))(name); }, &visit);
}

}  // namespace vkbake::loader::os
