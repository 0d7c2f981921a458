#include <dirent.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __ANDROID__
#include <sys/system_properties.h>
#endif

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <ctime>

#include "runtime/loader/os.hpp"

namespace vkbake::loader::os {
namespace {

// Linux and macOS both refuse or shorten transfers of 2 GiB.
constexpr size_t largest_transfer = size_t{1} << 30;

Status last_error() {
    const int error = errno;
    VkbakeResult code = VKBAKE_IO_FAILED;
    if (error == ENOENT || error == ENOTDIR) code = VKBAKE_NOT_FOUND;
    if (error == EACCES || error == EPERM || error == EROFS) code = VKBAKE_ACCESS_DENIED;
    if (error == ENOSPC || error == EDQUOT || error == EFBIG) code = VKBAKE_DISK_FULL;
    if (error == ENOMEM) code = VKBAKE_OUT_OF_MEMORY;
    return failure(code, "%s", std::strerror(error));
}

template <class Call>
auto uninterrupted(Call call) {
    auto result = call();
    while (result < 0 && errno == EINTR) result = call();
    return result;
}

int descriptor(intptr_t handle) {
    return static_cast<int>(handle);
}

}  // namespace

Status File::open(const char* path) {
    close();
    handle_ = uninterrupted([&] { return ::open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK); });
    struct stat facts {};
    if (handle_ < 0 || fstat(descriptor(handle_), &facts) != 0) return last_error();
    if (!S_ISREG(facts.st_mode)) return failure(VKBAKE_IO_FAILED, "it is not a regular file");
    size_ = static_cast<uint64_t>(facts.st_size);
    return {};
}

Status File::create(const char* path) {
    close();
    handle_ = uninterrupted([&] { return ::open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666); });
    if (handle_ < 0) return last_error();
    uninterrupted([&] { return flock(descriptor(handle_), LOCK_EX); });
    return {};
}

void File::close() {
    if (handle_ >= 0) ::close(descriptor(handle_));
    handle_ = -1;
    size_ = 0;
}

bool File::in_use() const {
    // A file system without locks gives an error too, which leaves the file alone.
    return flock(descriptor(handle_), LOCK_SH | LOCK_NB) != 0;
}

Status File::read(uint64_t offset, std::span<uint8_t> destination) const {
    while (!destination.empty()) {
        const size_t wanted = std::min(destination.size(), largest_transfer);
        const ssize_t count = uninterrupted(
            [&] { return pread(descriptor(handle_), destination.data(), wanted, static_cast<off_t>(offset)); });
        if (count < 0) return last_error();
        if (count == 0) return failure(VKBAKE_TRUNCATED, "the file ends early");
        destination = destination.subspan(static_cast<size_t>(count));
        offset += static_cast<uint64_t>(count);
    }
    return {};
}

Status File::append(Bytes bytes) const {
    // Writing past this limit would end the process with SIGXFSZ.
    if (rlimit limit{}; getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY &&
                        static_cast<rlim_t>(lseek(descriptor(handle_), 0, SEEK_CUR)) + bytes.size() > limit.rlim_cur) {
        return failure(VKBAKE_DISK_FULL, "%s", std::strerror(EFBIG));
    }
    while (!bytes.empty()) {
        const size_t wanted = std::min(bytes.size(), largest_transfer);
        const ssize_t count = uninterrupted([&] { return write(descriptor(handle_), bytes.data(), wanted); });
        if (count < 0) return last_error();
        bytes = bytes.subspan(static_cast<size_t>(count));
    }
    return {};
}

Status File::make_empty() const {
    return uninterrupted([&] { return ftruncate(descriptor(handle_), 0); }) == 0 ? Status{} : last_error();
}

Status File::flush() const {
    return uninterrupted([&] { return fsync(descriptor(handle_)); }) == 0 ? Status{} : last_error();
}

Mapping::~Mapping() {
    if (!bytes_.empty()) munmap(const_cast<uint8_t*>(bytes_.data()), bytes_.size());
}

Status Mapping::map(const File& file) {
    const auto size = static_cast<size_t>(file.size());
    if (size != file.size()) return failure(VKBAKE_TOO_LARGE, "the file is too large for a 32-bit program");
    if (size == 0) return {};
    const void* address = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, descriptor(file.handle_), 0);
    if (address == MAP_FAILED) return last_error();  // NOLINT(performance-no-int-to-ptr)
    bytes_ = {static_cast<const uint8_t*>(address), size};
    return {};
}

FolderLock::~FolderLock() {
    if (handle_ < 0) return;
    flock(descriptor(handle_), LOCK_UN);  // A child of fork() may have the descriptor too.
    close(descriptor(handle_));
}

bool FolderLock::try_take(const char* folder) {
    if (handle_ < 0) handle_ = uninterrupted([&] { return open(folder, O_RDONLY | O_CLOEXEC | O_DIRECTORY); });
    return handle_ < 0 || flock(descriptor(handle_), LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

bool is_folder(const char* path) {
    struct stat facts {};
    return stat(path, &facts) == 0 && S_ISDIR(facts.st_mode);
}

Status create_folder(const char* path) {
    if (mkdir(path, 0777) == 0) return {};
    const Status error = last_error();
    return is_folder(path) ? Status{} : error;
}

Status list_folder(const char* path, void (*visit)(void* context, const char* name), void* context) {
    DIR* folder = opendir(path);
    if (!folder) return last_error();
    while (const dirent* entry = readdir(folder)) visit(context, entry->d_name);
    closedir(folder);
    return {};
}

Status rename_file(const char* from, const char* to) {
    return std::rename(from, to) == 0 ? Status{} : last_error();
}

void remove_file(const char* path) {
    unlink(path);
}

Path variable(const char* name) {
    if (const char* value = std::getenv(name)) return Path::format("%s", value);
#ifdef __ANDROID__
    // Nobody can give an app an environment, and adb may set the properties under "debug".
    if (constexpr std::string_view ours = "VKBAKE_"; std::string_view(name).starts_with(ours)) {
        auto property = Text<64>::format("debug.vkbake.");
        for (const char* letter = name + ours.size(); *letter; ++letter) property.append("%c", std::tolower(*letter));
        char value[PROP_VALUE_MAX] = {};
        __system_property_get(property.c_str(), value);
        return Path::format("%s", value);
    }
#endif
    return {};
}

uint32_t process_id() {
    return static_cast<uint32_t>(getpid());
}

uint64_t clock_ticks() {
    timespec now{};
    clock_gettime(CLOCK_REALTIME, &now);
    return static_cast<uint64_t>(now.tv_sec) * 1'000'000'000 + static_cast<uint64_t>(now.tv_nsec);
}

void sleep_one_millisecond() {
    const timespec duration{.tv_sec = 0, .tv_nsec = 1'000'000};
    nanosleep(&duration, nullptr);
}

void lower_thread_priority([[maybe_unused]] Yield yield) {
#ifdef __linux__
    // Only Linux keeps this for each thread. Elsewhere it would slow the whole game.
    setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + (yield == Yield::fully ? 39 : 4));
#endif
}

void leave_signals_to_other_threads() {
    sigset_t signals;
    sigfillset(&signals);
    for (const int fault : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGSYS}) sigdelset(&signals, fault);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

// The kernel answers a bad address with an error, and not with a signal.
bool is_readable(const void* memory, size_t size) {
    int ends[2];
    if (pipe(ends) != 0) return true;
    // A pipe takes this much without a reader.
    const bool faults = write(ends[1], memory, std::min<size_t>(size, 512)) < 0 && errno == EFAULT;
    for (const int end : ends) close(end);
    return !faults;
}

void* allocate_aligned(size_t size, size_t alignment) {
    void* memory = nullptr;
    return posix_memalign(&memory, alignment, size) == 0 ? memory : nullptr;
}

void free_aligned(void* memory) {
    std::free(memory);
}

}  // namespace vkbake::loader::os
