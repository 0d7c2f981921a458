#include "runtime/loader/setup_digest.hpp"

#include <algorithm>
#include <bit>
#include <bitset>
#include <cstring>
#include <optional>

#include "runtime/loader/bytes.hpp"
#include "runtime/loader/key_features.hpp"

namespace vkbake::loader {
namespace {

// The features that the digest covers, one bit each. Stored files depend on this list, so it never grows.
struct Features {
    VkPhysicalDeviceFeatures v10;
    VkPhysicalDeviceVulkan11Features v11;
    VkPhysicalDeviceVulkan12Features v12;
    VkPhysicalDeviceVulkan13Features v13;
    VkPhysicalDeviceRobustness2FeaturesEXT robustness2;
};

// A feature struct is a run of VkBool32, which a promotion copies in order into its version's struct.
struct Run {
    VkStructureType type;
    uint16_t offset;
    uint16_t count;
};

#define VKBAKE_RUN(type, first, count)                                             \
    Run {                                                                          \
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_##type, offsetof(Features, first), count \
    }

constexpr Run versions[] = {
    VKBAKE_RUN(FEATURES_2, v10, 55),
    VKBAKE_RUN(VULKAN_1_1_FEATURES, v11.storageBuffer16BitAccess, 12),
    VKBAKE_RUN(VULKAN_1_2_FEATURES, v12.samplerMirrorClampToEdge, 47),
    VKBAKE_RUN(VULKAN_1_3_FEATURES, v13.robustImageAccess, 15),
};

constexpr Run parts[] = {
    VKBAKE_RUN(16BIT_STORAGE_FEATURES, v11.storageBuffer16BitAccess, 4),
    VKBAKE_RUN(MULTIVIEW_FEATURES, v11.multiview, 3),
    VKBAKE_RUN(VARIABLE_POINTERS_FEATURES, v11.variablePointersStorageBuffer, 2),
    VKBAKE_RUN(PROTECTED_MEMORY_FEATURES, v11.protectedMemory, 1),
    VKBAKE_RUN(SAMPLER_YCBCR_CONVERSION_FEATURES, v11.samplerYcbcrConversion, 1),
    VKBAKE_RUN(SHADER_DRAW_PARAMETERS_FEATURES, v11.shaderDrawParameters, 1),
    VKBAKE_RUN(8BIT_STORAGE_FEATURES, v12.storageBuffer8BitAccess, 3),
    VKBAKE_RUN(SHADER_ATOMIC_INT64_FEATURES, v12.shaderBufferInt64Atomics, 2),
    VKBAKE_RUN(SHADER_FLOAT16_INT8_FEATURES, v12.shaderFloat16, 2),
    VKBAKE_RUN(DESCRIPTOR_INDEXING_FEATURES, v12.shaderInputAttachmentArrayDynamicIndexing, 20),
    VKBAKE_RUN(SCALAR_BLOCK_LAYOUT_FEATURES, v12.scalarBlockLayout, 1),
    VKBAKE_RUN(IMAGELESS_FRAMEBUFFER_FEATURES, v12.imagelessFramebuffer, 1),
    VKBAKE_RUN(UNIFORM_BUFFER_STANDARD_LAYOUT_FEATURES, v12.uniformBufferStandardLayout, 1),
    VKBAKE_RUN(SHADER_SUBGROUP_EXTENDED_TYPES_FEATURES, v12.shaderSubgroupExtendedTypes, 1),
    VKBAKE_RUN(SEPARATE_DEPTH_STENCIL_LAYOUTS_FEATURES, v12.separateDepthStencilLayouts, 1),
    VKBAKE_RUN(HOST_QUERY_RESET_FEATURES, v12.hostQueryReset, 1),
    VKBAKE_RUN(TIMELINE_SEMAPHORE_FEATURES, v12.timelineSemaphore, 1),
    VKBAKE_RUN(BUFFER_DEVICE_ADDRESS_FEATURES, v12.bufferDeviceAddress, 3),
    VKBAKE_RUN(VULKAN_MEMORY_MODEL_FEATURES, v12.vulkanMemoryModel, 3),
    VKBAKE_RUN(IMAGE_ROBUSTNESS_FEATURES, v13.robustImageAccess, 1),
    VKBAKE_RUN(INLINE_UNIFORM_BLOCK_FEATURES, v13.inlineUniformBlock, 2),
    VKBAKE_RUN(PIPELINE_CREATION_CACHE_CONTROL_FEATURES, v13.pipelineCreationCacheControl, 1),
    VKBAKE_RUN(PRIVATE_DATA_FEATURES, v13.privateData, 1),
    VKBAKE_RUN(SHADER_DEMOTE_TO_HELPER_INVOCATION_FEATURES, v13.shaderDemoteToHelperInvocation, 1),
    VKBAKE_RUN(SHADER_TERMINATE_INVOCATION_FEATURES, v13.shaderTerminateInvocation, 1),
    VKBAKE_RUN(SUBGROUP_SIZE_CONTROL_FEATURES, v13.subgroupSizeControl, 2),
    VKBAKE_RUN(SYNCHRONIZATION_2_FEATURES, v13.synchronization2, 1),
    VKBAKE_RUN(TEXTURE_COMPRESSION_ASTC_HDR_FEATURES, v13.textureCompressionASTC_HDR, 1),
    VKBAKE_RUN(ZERO_INITIALIZE_WORKGROUP_MEMORY_FEATURES, v13.shaderZeroInitializeWorkgroupMemory, 1),
    VKBAKE_RUN(DYNAMIC_RENDERING_FEATURES, v13.dynamicRendering, 1),
    VKBAKE_RUN(SHADER_INTEGER_DOT_PRODUCT_FEATURES, v13.shaderIntegerDotProduct, 1),
    VKBAKE_RUN(MAINTENANCE_4_FEATURES, v13.maintenance4, 1),
    VKBAKE_RUN(ROBUSTNESS_2_FEATURES_EXT, robustness2.robustBufferAccess2, 3),
};

#undef VKBAKE_RUN

// Parts of names. Stored files depend on this list too.
constexpr std::string_view neutral_extensions[] = {
    "swapchain",
    "present",
    "_display",
    "hdr_metadata",
    "full_screen_exclusive",
    "pipeline_creation_cache_control",
    "pipeline_creation_feedback",
};

bool has_part(std::string_view name, std::string_view part) {
    return name.find(part) != std::string_view::npos;
}

bool is_left_out_of_digest(std::string_view extension) {
    return std::ranges::any_of(neutral_extensions, [&](std::string_view part) { return has_part(extension, part); });
}

uint8_t* start_of(Features& features, const Run& run) {
    return reinterpret_cast<uint8_t*>(&features) + run.offset;
}

void copy_run(const VkBaseInStructure& link, std::span<const Run> runs, Features& features) {
    for (const Run& run : runs) {
        if (run.type == link.sType) std::memcpy(start_of(features, run), &link + 1, run.count * sizeof(VkBool32));
    }
}

Features gather_features(const VkDeviceCreateInfo& device) {
    Features features{};
    if (device.pEnabledFeatures) features.v10 = *device.pEnabledFeatures;
    for (const auto* link = static_cast<const VkBaseInStructure*>(device.pNext); link; link = link->pNext) {
        copy_run(*link, versions, features);
        copy_run(*link, parts, features);
    }
    return features;
}

uint64_t digest_features(Features features) {
    features.v10.robustBufferAccess = VK_FALSE;
    features.v13.robustImageAccess = VK_FALSE;
    features.v13.pipelineCreationCacheControl = VK_FALSE;
    // These only repeat an extension, and a program that uses no version struct has no place to set them.
    features.v11.shaderDrawParameters = features.v12.drawIndirectCount = features.v12.samplerMirrorClampToEdge =
        VK_FALSE;
    features.v12.descriptorIndexing = features.v12.samplerFilterMinmax = VK_FALSE;
    features.v12.shaderOutputViewportIndex = features.v12.shaderOutputLayer = VK_FALSE;

    Hasher hasher;
    for (const Run& run : versions) {
        uint64_t bits = 0;
        const uint8_t* values = start_of(features, run);
        for (size_t i = 0; i < run.count; ++i) bits |= uint64_t{load_le<VkBool32>(values + 4 * i) != 0} << i;
        hasher.add(bits);
    }
    return hasher.value();
}

// In the order of the digest.
constexpr const char* robustness_names[] = {"robustBufferAccess", "robustImageAccess", "robustBufferAccess2",
                                            "robustImageAccess2", "nullDescriptor"};
using Robustness = std::bitset<std::size(robustness_names)>;

Robustness robustness_of(const Features& features) {
    Robustness bits;
    size_t next = 0;
    for (const VkBool32 value :
         {features.v10.robustBufferAccess, features.v13.robustImageAccess, features.robustness2.robustBufferAccess2,
          features.robustness2.robustImageAccess2, features.robustness2.nullDescriptor})
        bits[next++] = value != VK_FALSE;
    return bits;
}

uint64_t digest_robustness(Robustness bits) {
    Hasher hasher;
    for (size_t i = 0; i < bits.size(); ++i) hasher.add(VkBool32{bits[i]});
    return hasher.value();
}

// There are so few that each can be tried.
std::optional<Robustness> robustness_with_digest(uint64_t digest) {
    for (uint32_t bits = 0; bits < 1U << std::size(robustness_names); ++bits) {
        if (digest_robustness(bits) == digest) return bits;
    }
    return {};
}

uint64_t differing_key_features(const SetupDigest& a, const SetupDigest& b) {
    const uint64_t known_to_both = (uint64_t{1} << std::min({a.key_feature_count, b.key_feature_count, 63U})) - 1;
    return (a.key_features ^ b.key_features) & known_to_both;
}

uint64_t digest_extensions(std::span<const char* const> names) {
    uint64_t sum = 0;
    for (size_t i = 0; i < names.size(); ++i) {
        const std::string_view name = names[i];
        const auto is_same = [&](const char* other) { return name == other; };
        if (is_left_out_of_digest(name) || std::ranges::any_of(names.first(i), is_same)) continue;
        sum += hash_bytes(bytes_of(name));
    }
    return Hasher().add(sum).value();
}

uint64_t digest_application(const VkApplicationInfo& application) {
    const uint32_t api_version = std::max(application.apiVersion, VK_API_VERSION_1_0);
    return Hasher()
        .add(VK_API_VERSION_MAJOR(api_version))
        .add(VK_API_VERSION_MINOR(api_version))
        .add(application.pApplicationName ? application.pApplicationName : "")
        .add(application.applicationVersion)
        .add(application.pEngineName ? application.pEngineName : "")
        .add(application.engineVersion)
        .value();
}

}  // namespace

bool is_neutral(std::string_view name) {
    // digest_features leaves out these.
    constexpr std::string_view neutral_features[] = {
        "pipelineCreationCacheControl", "shaderDrawParameters", "drawIndirectCount",         "samplerMirrorClampToEdge",
        "descriptorIndexing",           "samplerFilterMinmax",  "shaderOutputViewportIndex", "shaderOutputLayer"};
    // The representative fragment test has nothing to do with presenting.
    if (has_part(name, "representative")) return false;
    return is_left_out_of_digest(name) || std::ranges::count(neutral_features, name) > 0;
}

bool is_robustness(std::string_view feature) {
    return std::ranges::count(robustness_names, feature) > 0;
}

EnabledSetup read_setup(const VkApplicationInfo* application, const VkDeviceCreateInfo* device) {
    EnabledSetup setup;
    if (application) setup.digest.application = digest_application(*application);
    if (!device) return setup;

    const Features features = gather_features(*device);
    setup.digest.robustness = digest_robustness(robustness_of(features));
    setup.digest.features = digest_features(features);
    setup.digest.extensions = digest_extensions({device->ppEnabledExtensionNames, device->enabledExtensionCount});
    setup.digest.key_features = key_features_of(*device);
    setup.digest.key_feature_count = key_feature_count();
    setup.cache_control = features.v13.pipelineCreationCacheControl != VK_FALSE;
    return setup;
}

VkbakeSetupFlags setup_differences(const SetupDigest& a, const SetupDigest& b) {
    const auto part = [&](uint64_t SetupDigest::*member, VkbakeSetupFlags flag) {
        return a.*member != 0 && b.*member != 0 && a.*member != b.*member ? flag : 0;
    };
    return key_feature_parts(differing_key_features(a, b)) |
           part(&SetupDigest::application, VKBAKE_SETUP_APPLICATION_BIT) |
           part(&SetupDigest::robustness, VKBAKE_SETUP_ROBUSTNESS_BIT) |
           part(&SetupDigest::features, VKBAKE_SETUP_FEATURES_BIT) |
           part(&SetupDigest::extensions, VKBAKE_SETUP_EXTENSIONS_BIT);
}

KeyDifferences key_differences(const SetupDigest& baked, const SetupDigest& program) {
    KeyDifferences names;
    const auto name = [&](const char* term, bool is_baked) {
        names.append("%s%s %s", names.empty() ? "" : ", ", is_baked ? "with" : "without", term);
    };
    const std::optional<Robustness> theirs = robustness_with_digest(baked.robustness);
    const std::optional<Robustness> ours = robustness_with_digest(program.robustness);
    for (size_t i = 0; theirs && ours && i < theirs->size(); ++i) {
        if ((*theirs)[i] != (*ours)[i]) name(robustness_names[i], (*theirs)[i]);
    }
    for (uint64_t left = differing_key_features(baked, program); left != 0; left &= left - 1) {
        const int index = std::countr_zero(left);
        name(key_feature_name(index), (baked.key_features >> index & 1) != 0);
    }
    return names;
}

}  // namespace vkbake::loader
