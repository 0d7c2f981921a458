// The values of a create-info that Vulkan reads. The others stay in the record, since a driver may hash them. But they
// may be garbage, so they ask nothing of a device and are never a fault.
#pragma once

#include "runtime/plan/graphics_state.hpp"

namespace vkbake::compiler {

class ReadValues {
public:
    using VisitStruct = std::function<void(const plan::Struct& type, const void* object)>;

    // `targets` is for graphics pipelines.
    ReadValues(const plan::Decoded& decoded, const plan::Targets& targets);

    // Like plan::walk, without the structs that Vulkan ignores.
    void for_each_struct(const VisitStruct& visit) const { walk(*decoded_.type, decoded_.create_info, visit, true); }

    // Calls visit(bits) on each element of a member that is read and is not 0.
    template <class Visit>
    void for_each_value(const plan::Struct& type, const plan::Member& member, const void* object, Visit visit) const {
        const plan::Elements elements = plan::elements_of(type, member, object);
        for (size_t i = 0; i < elements.count; ++i) {
            const uint64_t bits = plan::load_bits(member, elements[i]);
            if (bits != 0 && is_read(type, member, object, bits)) visit(bits);
        }
    }

private:
    void walk(const plan::Struct& type, const void* object, const VisitStruct& visit, bool follows_chain) const;
    bool is_read(const plan::Struct& link, const void* object) const;
    bool is_read(const plan::Struct& type, const plan::Member& member, const void* object, uint64_t bits) const;
    bool is_read_in_graphics(const plan::Struct& type, const plan::Member& member, uint64_t bits) const;

    plan::Decoded decoded_;
    const VkGraphicsPipelineCreateInfo* graphics_;
    plan::UsedState used_;
    plan::IgnoreTest is_left_out_;  // By a capture.
};

}  // namespace vkbake::compiler
