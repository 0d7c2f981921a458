// An elevated process takes Vulkan layers only from HKEY_LOCAL_MACHINE. An explicit layer there does nothing until a
// program names it.
#include <system_error>

#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/json.hpp"
#include "io/system.hpp"
#include "io/windows.hpp"

namespace vkbake {

using namespace windows;
using json::Value;

namespace {

constexpr const wchar_t* layers_key = LR"(SOFTWARE\Khronos\Vulkan\ExplicitLayers)";
constexpr const char* manifest_name = "vkbake-layer.json";

struct CloseKey {
    void operator()(HKEY key) const { RegCloseKey(key); }
};

// The loader reads the registry in the ANSI code page and takes the result for UTF-8, so a user's folder may not do.
fs::path plain_folder() {
    wchar_t folder[MAX_PATH];
    return fs::path(std::wstring_view(folder, GetSystemWindowsDirectoryW(folder, MAX_PATH))) / "Temp";
}

// With a manifest of its own, so that one run's end does not take the layer from another.
class Registration {
public:
    explicit Registration(const fs::path& manifest) {
        const Value original = json::parse(read_file(manifest));
        const Value& layer = original["layer"];
        const fs::path library = resolve_path(manifest.parent_path(), layer["library_path"].text());
        const Value changes = Value::object({{"layer", Value::object({{"library_path", native_text(library)}})}});
        write_file(folder_.path() / manifest_name, merge(original, changes).compact(), loader::Durability::cached);
        const fs::path lock = folder_.path() / "lock";
        check(lock_.create(path_text(lock).c_str()), lock);
        check(lock_.append(bytes_of("1")), lock);

        const REGSAM view = layer["library_arch"].text() == "32" ? KEY_WOW64_32KEY : KEY_WOW64_64KEY;
        HKEY key = nullptr;
        require(RegCreateKeyExW(HKEY_LOCAL_MACHINE, layers_key, 0, nullptr, 0, KEY_QUERY_VALUE | KEY_SET_VALUE | view,
                                nullptr, &key, nullptr));
        key_.reset(key);
        remove_those_of_killed_runs();
        const DWORD enabled = 0;
        require(
            RegSetValueExW(key, name_.c_str(), 0, REG_DWORD, reinterpret_cast<const BYTE*>(&enabled), sizeof enabled));
    }
    Registration(const Registration&) = delete;
    Registration& operator=(const Registration&) = delete;
    ~Registration() { RegDeleteValueW(key_.get(), name_.c_str()); }

private:
    static void require(LSTATUS status) {
        if (status == ERROR_SUCCESS) return;
        throw Failure(concat("the Vulkan loader ignores VK_ADD_LAYER_PATH ", where_loader_ignores_paths(),
                             ", and the layer cannot be put in the registry: ", error_text(status),
                             ". Run vkbake without elevation"));
    }

    void remove_those_of_killed_runs() const {
        std::vector<fs::path> listed;
        wchar_t name[16384];
        for (DWORD index = 0, size = 0; size = static_cast<DWORD>(std::size(name)),
                   RegEnumValueW(key_.get(), index, name, &size, nullptr, nullptr, nullptr, nullptr) == ERROR_SUCCESS;
             ++index) {
            listed.emplace_back(name);
        }
        for (const fs::path& file : listed) {
            const fs::path lock = file.parent_path() / "lock";
            std::error_code ignored;
            if (file.filename() != manifest_name) continue;
            if (fs::exists(lock, ignored) && !loader::is_abandoned(path_text(lock).c_str())) continue;
            RegDeleteValueW(key_.get(), file.c_str());
            for (const fs::path& each : {file, lock, file.parent_path()}) fs::remove(each, ignored);
        }
    }

    TemporaryFolder folder_{plain_folder()};
    std::wstring name_ = utf16(native_text(folder_.path() / manifest_name));
    loader::os::File lock_;
    std::unique_ptr<std::remove_pointer_t<HKEY>, CloseKey> key_;
};

}  // namespace

std::shared_ptr<void> register_layer(const fs::path& manifest) {
    return std::make_shared<Registration>(manifest);
}

}  // namespace vkbake
