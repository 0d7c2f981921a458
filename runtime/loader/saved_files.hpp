// What every save does in the player's folder, whether it writes one whole cache or adds pieces.
#pragma once

#include "runtime/loader/envelope.hpp"

namespace vkbake::loader {

struct Session;

// Where the player's whole cache is saved. Files whose names start with this one are deleted with it.
Path saved_path(const char* folder, const Envelope& own);
Path saved_path(const Session& session);
// A new name for a file of saved pieces.
Path new_pieces_path(const Session& session);

// Succeeds only for pieces that this game saved on this device. The header is read whenever it can be.
Status open_saved_pieces(const Session& session, const char* path, Source& source, Envelope& envelope);

// Calls visit(name, path) for each save of any game or device, and for each file that goes with one.
template <class Visit>
void for_each_saved_file(const Path& folder, Visit visit) {
    if (folder.empty()) return;
    (void)os::list_folder(folder.c_str(), [&](const char* entry) {
        const std::string_view name = entry;
        if (name.find(saved_extension) == std::string_view::npos) return;
        if (const Path path = Path::format("%s/%s", folder.c_str(), entry); !path.cut()) visit(name, path.c_str());
    });
}

// Processes take turns at saving, and this lasts for one turn.
class SaveTurn {
public:
    explicit SaveTurn(const Session& session);
    // Once this file has been written.
    void finish(const char* path) const;

private:
    const Session& session_;
    os::FolderLock lock_;
};

}  // namespace vkbake::loader
