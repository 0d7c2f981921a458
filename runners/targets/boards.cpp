#include "runners/targets/boards.hpp"

#include <algorithm>

#include "io/format.hpp"
#include "io/name_matching.hpp"

namespace vkbake::runners {
namespace {

constexpr const char* hex_digits = "0123456789abcdef";
constexpr const char* packaged_driver = "Debian 13 has it in mesa-vulkan-drivers";
constexpr const char* packaged_shim = "Debian 13 has it in mesa-drm-shim, and vkbake's ci/mesa unpacks one for --root";
constexpr const char* arm_driver = "Debian 13 has it in mesa-vulkan-drivers for arm64, which needs an aarch64 --runner";
constexpr const char* arm_shim = "Debian 13 has it in mesa-drm-shim for arm64";

// AMD's is last, since its boards have no prefix.
constexpr Simulator simulators[] = {
    {"intel-", "ANV", "intel_icd", "libintel_noop_drm_shim.so", "INTEL_STUB_GPU_DEVICE_ID", hex_digits, packaged_driver,
     "Debian does not package it; build Mesa with -Dtools=intel,drm-shim, as vkbake's ci/mesa does"},
    {"nvidia-", "NVK", "nouveau_icd", "libnouveau_noop_drm_shim.so", "NOUVEAU_CHIPSET", hex_digits, packaged_driver,
     packaged_shim},
    {"adreno-", "Turnip", "freedreno_icd", "libfreedreno_noop_drm_shim.so", "FD_GPU_ID", "0123456789",
     "Debian has it in mesa-vulkan-drivers, for arm64 or from Mesa 26",
     "Debian has it in mesa-drm-shim, for arm64 or from Mesa 26"},
    {"mali-", "PanVK", "panfrost_icd", "libpanfrost_noop_drm_shim.so", "PAN_GPU_ID", hex_digits, arm_driver, arm_shim},
    {"v3d-", "V3DV", "broadcom_icd", "libv3d_noop_drm_shim.so", "V3D_GPU_ID", "0123456789", arm_driver, arm_shim},
    {"", "RADV", "radeon_icd", "libamdgpu_noop_drm_shim.so", "AMDGPU_GPU_ID", "abcdefghijklmnopqrstuvwxyz0123456789_",
     packaged_driver, packaged_shim},
};

constexpr ListedBoard boards[] = {
    {"steam-deck", "AMD RDNA 2, as vangogh", "vangogh"},
    {"vangogh", "AMD RDNA 2, integrated"},
    {"navi10", "AMD RDNA 1"},
    {"navi21", "AMD RDNA 2"},
    {"navi31", "AMD RDNA 3"},
    {"navi33", "AMD RDNA 3"},
    {"gfx1201", "AMD RDNA 4"},
    {"raphael_mendocino", "AMD RDNA 2, integrated"},
    {"rembrandt", "AMD RDNA 2, integrated"},
    {"phoenix", "AMD RDNA 3, integrated"},
    {"gfx1150", "AMD RDNA 3.5, integrated"},
    {"strix1", "AMD RDNA 3.5, integrated"},
    {"vega10", "AMD GCN 5"},
    {"vega20", "AMD GCN 5"},
    {"raven", "AMD GCN 5, integrated"},
    {"raven2", "AMD GCN 5, integrated"},
    {"renoir", "AMD GCN 5, integrated"},
    {"polaris10", "AMD GCN 4"},
    {"polaris12", "AMD GCN 4"},
    {"stoney", "AMD GCN 3, integrated"},
    {"bonaire", "AMD GCN 2"},
    {"pitcairn", "AMD GCN 1"},
    {"intel-9a49", "Intel Tiger Lake"},
    {"intel-56a0", "Intel Arc A770"},
    {"intel-64a0", "Intel Lunar Lake"},
    {"nvidia-162", "NVIDIA Turing"},
    {"nvidia-172", "NVIDIA Ampere"},
    {"adreno-618", "Qualcomm Adreno 618"},
    {"adreno-660", "Qualcomm Adreno 660"},
    {"adreno-730", "Qualcomm Adreno 730"},
    {"adreno-740", "Qualcomm Adreno 740"},
    {"adreno-750", "Qualcomm Adreno 750"},
    {"mali-g610", "Arm Mali-G610, as mali-a867", "mali-a867"},
    {"v3d", "Broadcom VideoCore, as v3d-42", "v3d-42"},
};

}  // namespace

std::optional<Board> find_board(std::string_view name) {
    std::string id = lower_case(name);
    const auto* listed = std::ranges::find(boards, id, &ListedBoard::name);
    if (listed != std::end(boards) && !listed->same_as.empty()) id = listed->same_as;

    const Simulator& simulator =
        *std::ranges::find_if(simulators, [&](const Simulator& each) { return id.starts_with(each.prefix); });
    id.erase(0, simulator.prefix.size());
    if (id.empty() || id.find_first_not_of(simulator.digits) != std::string::npos) return std::nullopt;
    // That shim takes any number for its newest board.
    if (simulator.prefix == "v3d-" && id != "42" && id != "71") return std::nullopt;
    return Board{&simulator, id};
}

std::span<const ListedBoard> listed_boards() {
    return boards;
}

std::string board_suggestion(std::string_view name) {
    std::vector<std::string_view> names;
    for (const ListedBoard& board : boards) names.push_back(board.name);
    return std::ranges::count(names, name) > 0 ? "" : did_you_mean(name, names);
}

}  // namespace vkbake::runners
