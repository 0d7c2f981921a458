// The boards that Mesa's drm-shim can stand in for, by the names that follow "sim:".
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace vkbake::runners {

constexpr std::string_view board_prefix = "sim:";
constexpr std::string_view null_device_prefix = "radv-sim:";  // RADV's older way to run with no GPU.

// A driver, and the shim that plays the kernel for it.
struct Simulator {
    std::string_view prefix;  // Of its boards' names.
    const char* driver;
    const char* manifest;  // The start of the file's name.
    const char* shim;
    const char* variable;    // The shim reads the board from it.
    const char* digits;      // All that may follow the prefix.
    const char* where;       // How to get the driver,
    const char* shim_where;  // and the shim.
};

struct Board {
    const Simulator* simulator;
    std::string id;  // The variable's value.
};

// The list below is of those that were tried. Any other well-formed name is the shim's to judge, since it may be newer.
std::optional<Board> find_board(std::string_view name);

struct ListedBoard {
    std::string_view name;
    const char* description;
    std::string_view same_as{};
};
std::span<const ListedBoard> listed_boards();

// `; did you mean "NAME"?`, or nothing.
std::string board_suggestion(std::string_view name);

}  // namespace vkbake::runners
