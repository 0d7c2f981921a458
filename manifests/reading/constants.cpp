#include "manifests/reading/constants.hpp"

#include <algorithm>
#include <bit>
#include <cfloat>
#include <cmath>

#include "io/format.hpp"
#include "io/name_matching.hpp"
#include "runtime/loader/bytes.hpp"

namespace vkbake::manifests {

using json::Value;

namespace {

constexpr double largest_half = 65504;

uint16_t half_bits(double number) {
    const uint16_t sign = std::signbit(number) ? 0x8000 : 0;
    if (!std::isfinite(number)) return sign | (std::isnan(number) ? 0x7e00 : 0x7c00);
    // Rounding up to 2048 carries into the exponent, and subnormals fall out of the clamp.
    const int exponent = std::max(number == 0 ? -14 : std::ilogb(number), -14);
    const auto mantissa = static_cast<int>(std::nearbyint(std::ldexp(std::abs(number), 10 - exponent)));
    return static_cast<uint16_t>(sign | (((exponent + 14) << 10) + mantissa));
}

uint64_t constant_bits(const SpecializationConstant& constant, const Value& value, const JsonReader& expect) {
    const uint64_t largest = UINT64_MAX >> (64 - 8 * constant.size);
    const auto largest_signed = static_cast<int64_t>(largest / 2);
    switch (constant.kind) {
        case NumberKind::boolean: return expect.boolean(value) ? VK_TRUE : VK_FALSE;
        case NumberKind::natural: return expect.natural(value, largest);
        case NumberKind::integer:
            return static_cast<uint64_t>(expect.integer(value, -largest_signed - 1, largest_signed));
        case NumberKind::real: break;
    }
    if (constant.size == 2) return half_bits(expect.real(value, largest_half));
    if (constant.size == 4) return std::bit_cast<uint32_t>(static_cast<float>(expect.real(value, FLT_MAX)));
    return std::bit_cast<uint64_t>(expect.real(value, DBL_MAX));
}

const SpecializationConstant* find_constant(const json::Member& entry, const ShaderModule& module,
                                            const JsonReader& expect) {
    const std::optional<uint64_t> id = parse_natural(entry.key);
    const auto found = std::ranges::find_if(module.constants, [&](const SpecializationConstant& constant) {
        return id ? constant.id == *id : constant.name == entry.key;
    });
    if (found != module.constants.end()) return &*found;

    std::vector<std::string_view> names;
    std::vector<std::string> listing;
    for (const SpecializationConstant& constant : module.constants) {
        names.emplace_back(constant.name);
        listing.push_back(concat(constant.id, constant.name.empty() ? "" : concat(" (", constant.name, ")")));
    }
    std::string hint = id ? "" : did_you_mean(entry.key, names);
    if (hint.empty()) hint = concat("; it has ", listing.empty() ? "none" : join(listing, ", "));
    expect.error(entry.key_where, concat("the shader has no constant ", quote(entry.key), hint));
    return nullptr;
}

}  // namespace

const VkSpecializationInfo* pack_constants(const Value& given, const ShaderModule& module, plan::Arena& arena,
                                           const JsonReader& expect) {
    struct Setting {
        uint32_t size;
        uint64_t bits;
    };
    std::map<uint32_t, Setting> by_id;
    for (const json::Member& entry : expect.object(given)) {
        const SpecializationConstant* constant = entry.value.is_null() ? nullptr : find_constant(entry, module, expect);
        if (!constant) continue;
        if (!by_id.emplace(constant->id, Setting{constant->size, constant_bits(*constant, entry.value, expect)})
                 .second) {
            expect.error(entry.key_where, concat("constant ", constant->id, " is given twice, by ID and by name"));
        }
    }
    if (by_id.empty()) return nullptr;

    auto* entries = arena.make<VkSpecializationMapEntry>(by_id.size());
    void* data = arena.make<uint64_t>(by_id.size());
    auto* info = arena.make<VkSpecializationInfo>();
    *info = {.pMapEntries = entries, .pData = data};
    for (const auto& [id, setting] : by_id) {
        const size_t offset = rounded_up(info->dataSize, setting.size);
        entries[info->mapEntryCount++] = {id, static_cast<uint32_t>(offset), setting.size};
        std::memcpy(plan::at_offset(data, offset), &setting.bits, setting.size);
        info->dataSize = offset + setting.size;
    }
    return info;
}

}  // namespace vkbake::manifests
