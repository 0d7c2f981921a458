#include "runtime/loader/key_features.hpp"

#include <cstring>
#include <iterator>

namespace vkbake::loader {
namespace {

// Where a feature can be turned on. By numbers, so that every game's build agrees, whatever the age of its headers.
struct Place {
    uint32_t structure_type = 0;
    uint32_t index = 0;  // Among the struct's features.
};

struct KeyFeature {
    const char* name;
    Place own{};  // An extension has none.
    Place other{};

    bool is_extension() const { return own.structure_type == 0; }
};

constexpr uint32_t vulkan_1_4_features = 55;

// Those that are in a driver's keys, by its source or by trial, and those that Fossilize records for that reason.
// Stored files hold a bit for each, so new ones go at the end.
constexpr KeyFeature key_features[] = {
    {"shaderObject", {1000482000, 0}},
    {"primitivesGeneratedQuery", {1000382000, 0}},
    {"primitivesGeneratedQueryWithRasterizerDiscard", {1000382000, 1}},
    {"primitivesGeneratedQueryWithNonZeroStreams", {1000382000, 2}},
    {"image2DViewOf3D", {1000393000, 0}},
    {"sampler2DViewOf3D", {1000393000, 1}},
    {"smoothLines", {1000259000, 2}, {vulkan_1_4_features, 7}},
    {"pipelineRobustness", {1000068001, 0}, {vulkan_1_4_features, 18}},
    {"taskShader", {1000328000, 0}, {1000202000, 0}},  // Of EXT or NV.
    {"meshShader", {1000328000, 1}, {1000202000, 1}},
    {"multiviewMeshShader", {1000328000, 2}},
    {"primitiveFragmentShadingRateMeshShader", {1000328000, 3}},
    {"meshShaderQueries", {1000328000, 4}},
    {"pipelineFragmentShadingRate", {1000226003, 0}},
    {"primitiveFragmentShadingRate", {1000226003, 1}},
    {"attachmentFragmentShadingRate", {1000226003, 2}},
    {"fragmentShadingRateEnums", {1000326001, 0}},
    {"supersampleFragmentShadingRates", {1000326001, 1}},
    {"noInvocationFragmentShadingRates", {1000326001, 2}},
    {"descriptorBuffer", {1000316002, 0}},
    {"descriptorBufferCaptureReplay", {1000316002, 1}},
    {"descriptorBufferImageLayoutIgnored", {1000316002, 2}},
    {"descriptorBufferPushDescriptors", {1000316002, 3}},
    {"maintenance8", {1000574000, 0}},
    {"VK_KHR_fragment_shading_rate"},
    {"VK_EXT_mesh_shader"},
};
static_assert(std::size(key_features) < 64);

bool is_enabled(const KeyFeature& feature, const VkDeviceCreateInfo& device) {
    for (uint32_t i = 0; feature.is_extension() && i < device.enabledExtensionCount; ++i) {
        if (std::strcmp(feature.name, device.ppEnabledExtensionNames[i]) == 0) return true;
    }
    for (const auto* link = static_cast<const VkBaseInStructure*>(device.pNext); link; link = link->pNext) {
        for (const Place place : {feature.own, feature.other}) {
            if (place.structure_type != 0 && place.structure_type == static_cast<uint32_t>(link->sType) &&
                reinterpret_cast<const VkBool32*>(link + 1)[place.index] != VK_FALSE)
                return true;
        }
    }
    return false;
}

}  // namespace

uint32_t key_feature_count() {
    return std::size(key_features);
}

uint64_t key_features_of(const VkDeviceCreateInfo& device) {
    uint64_t bits = 0;
    for (size_t i = 0; i < std::size(key_features); ++i) bits |= uint64_t{is_enabled(key_features[i], device)} << i;
    return bits;
}

const char* key_feature_name(int index) {
    return key_features[index].name;
}

VkbakeSetupFlags key_feature_parts(uint64_t bits) {
    VkbakeSetupFlags parts = 0;
    for (size_t i = 0; i < std::size(key_features); ++i) {
        if (bits >> i & 1)
            parts |= key_features[i].is_extension() ? VKBAKE_SETUP_EXTENSIONS_BIT : VKBAKE_SETUP_FEATURES_BIT;
    }
    return parts;
}

}  // namespace vkbake::loader
