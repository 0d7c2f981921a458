#include "compiler/checks/read_values.hpp"

#include <algorithm>
#include <map>

#include "io/format.hpp"
#include "io/name_matching.hpp"
#include "manifests/enum_names.hpp"
#include "runtime/plan/ignored_state.hpp"

namespace vkbake::compiler {

using plan::Member;
using plan::Struct;

namespace {

// Most dynamic states replace the member of the same name, as CULL_MODE does cullMode. These are the others that
// replace an enum or a switch, with globs over the members' names.
constexpr std::pair<std::string_view, std::string_view> replaced_members[] = {
    {"VERTEX_INPUT_BINDING_STRIDE", "stride"},
    {"STENCIL_OP", "failOp passOp depthFailOp compareOp"},
    {"COLOR_BLEND_ENABLE", "blendEnable"},
    {"COLOR_BLEND_EQUATION", "*BlendFactor *BlendOp"},
    {"COLOR_BLEND_ADVANCED", "blendOverlap"},
    {"TESSELLATION_DOMAIN_ORIGIN", "domainOrigin"},
    {"DEPTH_BIAS", "depthBiasRepresentation"},
    {"LINE_STIPPLE_ENABLE", "stippledLineEnable"},
    {"DEPTH_CLIP_NEGATIVE_ONE_TO_ONE", "negativeOneToOne"},
    {"DEPTH_CLAMP_RANGE", "depthClampMode"},
    {"VIEWPORT_COARSE_SAMPLE_ORDER", "sampleOrderType"},
    {"FRAGMENT_SHADING_RATE", "combinerOps shadingRate shadingRateType"},
};

constexpr VkFlags input_part = VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT;
constexpr VkFlags vertex_part = VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT;
constexpr VkFlags fragment_part = VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT;
constexpr VkFlags output_part = VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT;

// The parts of a pipeline that a dynamic state is for. The first rule that matches counts.
constexpr std::pair<std::string_view, VkFlags> parts_of_dynamic_states[] = {
    {"VERTEX_INPUT* PRIMITIVE_*", input_part},
    {"DEPTH_TEST_ENABLE DEPTH_WRITE_ENABLE DEPTH_COMPARE_OP DEPTH_BOUNDS* STENCIL_* REPRESENTATIVE_*", fragment_part},
    {"BLEND_CONSTANTS LOGIC_OP* COLOR_* ATTACHMENT_FEEDBACK_LOOP_ENABLE", output_part},
    {"RASTERIZATION_SAMPLES SAMPLE_* ALPHA_TO_* COVERAGE_*", fragment_part | output_part},
    {"FRAGMENT_SHADING_RATE", vertex_part | fragment_part},
    {"*", vertex_part},
};

struct DynamicStates {
    std::map<const Member*, std::vector<VkDynamicState>> replacing;
    std::map<uint64_t, VkFlags> parts;

    DynamicStates() {
        const plan::Enum& states = *plan::find_enum("VkDynamicState");
        std::map<std::string, VkDynamicState> by_name;
        for (const plan::Enumerant& state : states.values) {
            std::string name = manifests::enumerant_name(states, state.value);
            const auto is_it = [&](const auto& rule) { return is_among(name, rule.first); };
            parts[state.value] = std::ranges::find_if(parts_of_dynamic_states, is_it)->second;
            by_name[without_underscores(name)] = static_cast<VkDynamicState>(state.value);
        }
        for (const Struct& type : plan::structs()) {
            for (const Member& member : type.members) {
                const auto add = [&](std::string_view name) {
                    const auto found = by_name.find(without_underscores(name));
                    if (found != by_name.end()) replacing[&member].push_back(found->second);
                };
                add(member.name);
                for (const auto& [state, members] : replaced_members) {
                    if (is_among(member.name, members)) add(state);
                }
            }
        }
    }

    static std::string without_underscores(std::string_view name) {
        std::string letters = lower_case(name);
        std::erase(letters, '_');
        return letters;
    }
};

// A member that only counts if others beside it have certain values.
bool is_switched_off(const Struct& type, std::string_view name, const void* object) {
    const auto value = [&](std::string_view other) {
        return plan::load<uint32_t>(plan::at_offset(object, type.find(other)->offset));
    };
    const std::string_view owner = type.name;
    if (name == "flags")
        return type.has_chain() && plan::find_in_chain<void>(plan::base_of(object).pNext, plan::create_flags_2_type);
    if (name == "logicOp") return value("logicOpEnable") == 0;
    if (owner == "VkSamplerCreateInfo") {
        const auto clamps = [&](const char* mode) { return value(mode) == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER; };
        if (name == "borderColor") return !clamps("addressModeU") && !clamps("addressModeV") && !clamps("addressModeW");
        if (name == "addressModeW") return value("unnormalizedCoordinates") != 0;
        return name == "compareOp" && value("compareEnable") == 0;
    }
    if (owner.starts_with("VkAttachmentDescription") && name.ends_with("Op")) {
        const uint32_t format = value("format");
        const bool has_stencil = format >= VK_FORMAT_S8_UINT && format <= VK_FORMAT_D32_SFLOAT_S8_UINT;
        return name.starts_with("stencil") ? !has_stencil : format == VK_FORMAT_S8_UINT;
    }
    if (owner.starts_with("VkAttachmentReference") && type.find("attachment"))
        return name == "aspectMask" || value("attachment") == VK_ATTACHMENT_UNUSED;
    if (owner == "VkSubpassDescriptionDepthStencilResolve" && name.ends_with("Mode")) {
        const auto* to =
            static_cast<const VkSubpassDescriptionDepthStencilResolve*>(object)->pDepthStencilResolveAttachment;
        return !to || to->attachment == VK_ATTACHMENT_UNUSED;
    }
    return name == "ycbcrRange" && value("ycbcrModel") == VK_SAMPLER_YCBCR_MODEL_CONVERSION_RGB_IDENTITY;
}

}  // namespace

ReadValues::ReadValues(const plan::Decoded& decoded, const plan::Targets& targets)
    : decoded_(decoded),
      graphics_(decoded.as<VkGraphicsPipelineCreateInfo>(VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO)),
      used_(graphics_ ? plan::used_state(*graphics_, targets) : plan::UsedState()),
      is_left_out_(plan::ignored_in(decoded.create_info, targets, true)) {}

void ReadValues::walk(const Struct& type, const void* object, const VisitStruct& visit, bool follows_chain) const {
    visit(type, object);
    for (const Member& member : type.members) {
        if (member.type != plan::Type::structure) continue;
        const plan::Elements elements = plan::elements_of(type, member, object);
        if (elements.count == 0 || !is_read(type, member, object, 0)) continue;
        for (size_t i = 0; i < elements.count; ++i) walk(member.structure(), elements[i], visit, true);
    }
    if (!follows_chain || !type.has_chain()) return;
    for (const VkBaseInStructure* link = plan::base_of(object).pNext; link; link = link->pNext) {
        const Struct* link_type = plan::find_struct(link->sType);
        if (link_type && is_read(*link_type, link)) walk(*link_type, link, visit, false);
    }
}

bool ReadValues::is_read(const Struct& link, const void* object) const {
    switch (link.structure_type) {
        case VK_STRUCTURE_TYPE_PIPELINE_FRAGMENT_SHADING_RATE_STATE_CREATE_INFO_KHR:
        case VK_STRUCTURE_TYPE_PIPELINE_FRAGMENT_SHADING_RATE_ENUM_STATE_CREATE_INFO_NV: return used_.stages;
        case VK_STRUCTURE_TYPE_PIPELINE_REPRESENTATIVE_FRAGMENT_TEST_STATE_CREATE_INFO_NV: return used_.fragment_shader;
        case VK_STRUCTURE_TYPE_MULTIVIEW_PER_VIEW_ATTRIBUTES_INFO_NVX:
            return used_.render_pass && !graphics_->renderPass;
        default: return !is_left_out_(link, nullptr, object);
    }
}

bool ReadValues::is_read(const Struct& type, const Member& member, const void* object, uint64_t bits) const {
    return !is_left_out_(type, &member, object) && !is_switched_off(type, member.name, object) &&
           (!graphics_ || is_read_in_graphics(type, member, bits));
}

bool ReadValues::is_read_in_graphics(const Struct& type, const Member& member, uint64_t bits) const {
    static const DynamicStates dynamic;
    const std::string_view name = member.name;
    switch (type.structure_type) {
        case VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO: {
            const auto* state = std::ranges::find(plan::graphics_states, name, &plan::GraphicsState::name);
            return state == std::end(plan::graphics_states) || used_.*state->is_used;
        }
        case VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO:
            return name == "viewMask" ? used_.stages : used_.fragment_output;
        case VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO:
            return name != "dynamicStates" || !dynamic.parts.contains(bits) ||
                   (dynamic.parts.at(bits) & plan::defined_parts(*graphics_));
        case VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO:
            if (name == "attachmentCount") return used_.blend_attachments;
            break;
        default: break;
    }
    const auto states = dynamic.replacing.find(&member);
    return states == dynamic.replacing.end() || std::ranges::none_of(states->second, [&](VkDynamicState state) {
               return plan::is_dynamic(graphics_->pDynamicState, state);
           });
}

}  // namespace vkbake::compiler
