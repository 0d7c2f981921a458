// Fills any struct of the tables with seeded random values, chains and arrays.
#pragma once

#include <bit>
#include <random>

#include "runtime/plan/record.hpp"

namespace vkbake::tests {

class RandomStructs {
public:
    using Filter = std::function<bool(const plan::Struct&)>;

    // `handle` turns a random number into a handle of that kind. `may_chain` picks the extension structs.
    RandomStructs(uint32_t seed, plan::Arena& arena, plan::HandleMap handle, Filter may_chain = {})
        : random_(seed), arena_(arena), handle_(std::move(handle)), may_chain_(std::move(may_chain)) {}

    void* make(const plan::Struct& type) {
        void* object = arena_.make(type);
        fill(type, object, true);
        return object;
    }

    bool has_empty_arrays = true;  // Otherwise an array with no elements is a null pointer.

private:
    void fill(const plan::Struct& type, void* object, bool with_chain) {
        if (type.has_chain()) plan::store(object, type.structure_type);
        for (const plan::Member& member : type.stored_members()) {
            const auto count = static_cast<size_t>(plan::element_count(type, member, object));
            void* first = plan::at_offset(object, member.offset);
            if (member.shape == plan::Shape::pointer || member.shape == plan::Shape::counted) {
                if (member.nullable && random_() % 4 == 0) continue;
                if (count == 0 && !has_empty_arrays) continue;
                void* elements = arena_.allocate(count * member.size);
                plan::store(first, elements);
                first = elements;
            }
            for (size_t i = 0; i < count; ++i) fill_element(member, plan::at_offset(first, i * member.size));
        }
        auto* last = static_cast<VkBaseOutStructure*>(object);
        for (const plan::Struct& link : plan::structs()) {
            if (!with_chain || !link.extends(type) || random_() % 3 != 0 || (may_chain_ && !may_chain_(link))) continue;
            last = last->pNext = static_cast<VkBaseOutStructure*>(arena_.make(link));
            fill(link, last, false);
        }
    }

    void fill_element(const plan::Member& member, void* at) {
        if (member.type == plan::Type::structure) return fill(member.structure(), at, true);
        if (member.type == plan::Type::string) return plan::store(at, random_() % 2 == 0 ? "main" : "entry \"é\"");
        plan::store_bits(member, at, bits(member));
    }

    uint64_t bits(const plan::Member& member) {
        if (member.is_count) return random_() % 4;
        switch (member.type) {
            case plan::Type::boolean: return random_() % 2;
            case plan::Type::handle: return handle_(member.kind(), random_());
            case plan::Type::flags: return random_() & random_();
            case plan::Type::real:
                return std::bit_cast<uint32_t>(std::ldexp(static_cast<float>(static_cast<int32_t>(random_())),
                                                          static_cast<int>(random_() % 120) - 90));
            case plan::Type::enumeration:
                return member.enumeration().values[random_() % member.enumeration().values.size()].value;
            default: return static_cast<uint32_t>(random_()) >> random_() % 32;
        }
    }

    std::mt19937_64 random_;
    plan::Arena& arena_;
    plan::HandleMap handle_;
    Filter may_chain_;
};

}  // namespace vkbake::tests
