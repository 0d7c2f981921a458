// Finding one pipeline's part of a driver's blob, to compare it. Nothing else in vkbake looks inside a blob.
#pragma once

#include <map>
#include <string_view>

namespace vkbake::runners {

// Ordered by what decides.
enum class Likeness { same, unknown, different };

class BlobEntries {
public:
    // A view of `blob`. Mesa's common layout is taken apart. Any other stays one entry, whose first bytes are its key.
    explicit BlobEntries(std::string_view blob);

    // Whether this blob has all that `fresh` has. `again` is the same compiled in another process, and what differs
    // between those two, such as a stored pointer, is left out.
    Likeness compare(std::string_view fresh, std::string_view again) const;

private:
    bool split_as_mesa(std::string_view body);
    // Empty if there is none.
    std::string_view find(std::string_view key, size_t size) const;

    std::string_view body_;
    std::map<std::string_view, std::string_view> entries_;
    bool is_split_ = false;
};

}  // namespace vkbake::runners
