#include <gmock/gmock.h>

#include <random>

#include "manifests/enum_names.hpp"
#include "manifests/reading/struct_reader.hpp"
#include "manifests/writing/struct_writer.hpp"
#include "runtime/plan/plan.hpp"
#include "tests/support/random_structs.hpp"
#include "tests/support/scratch.hpp"

namespace vkbake::tests {
namespace {

using namespace plan;

json::Value key_as_number(Kind /*kind*/, Key key) {
    return key;
}

TEST(Records, EveryStructSurvivesEncodingAndJson) {
    std::set<const Struct*> seen;
    for (uint32_t seed = 0; seed < 200; ++seed) {
        for (const Struct& type : structs()) {
            if (type.creates == Kind::none) continue;
            Arena arena;
            const void* original = RandomStructs(seed, arena, [](Kind, uint64_t random) { return random; }).make(type);
            const std::string record = encode_record(original);
            const json::Value text = manifests::write_struct(type, original, key_as_number);
            walk(type, original, [&](const Struct& part, const void*) { seen.insert(&part); });

            Decoded decoded;
            ASSERT_TRUE(decode_record(type.creates, record, arena, decoded).ok()) << text.pretty();
            ASSERT_EQ(manifests::write_struct(type, decoded.create_info, key_as_number).pretty(), text.pretty());

            Diagnostics diagnostics;
            void* reread = arena.make(type);
            manifests::StructReader(JsonReader(diagnostics), arena, [](Kind, const json::Value& name) {
                return name.natural();
            }).read(type, json::parse(text.pretty()), reread);
            ASSERT_EQ(diagnostics.text(), "") << text.pretty();
            ASSERT_EQ(encode_record(reread), record) << text.pretty();
        }
    }
    EXPECT_EQ(seen.size(), structs().size());
}

TEST(Records, DamagedOnesAreRefusedOrStillEncode) {
    std::mt19937 random(1);
    const Struct& type = *find_struct("VkGraphicsPipelineCreateInfo");
    size_t refused = 0;
    for (uint32_t seed = 0; seed < 20; ++seed) {
        Arena arena;
        const std::string good =
            encode_record(RandomStructs(seed, arena, [](Kind, uint64_t bits) { return bits; }).make(type));
        for (size_t at = 0; at < good.size(); ++at) {
            Decoded decoded;
            ASSERT_FALSE(decode_record(Kind::pipeline, good.substr(0, at), arena, decoded).ok());
            std::string changed = good;
            changed[at] = static_cast<char>(random());
            const bool ok = decode_record(Kind::pipeline, changed, arena, decoded).ok();
            refused += ok ? 0 : 1;
            ASSERT_TRUE(!ok || !encode_record(decoded.create_info).empty());
        }
    }
    EXPECT_GT(refused, 0);
}

TEST(Plan, TheFrozenOneOpensWholeAndIsWrittenTheSame) {
    const std::string bytes = slurp(VKBAKE_SOURCE_DIR "/tests/frozen/version1.vkplan");
    Plan plan;
    Draft draft;
    ASSERT_TRUE(plan.open(bytes).ok());
    ASSERT_TRUE(draft_from(plan, draft).ok());
    EXPECT_EQ(draft.serialize(), bytes);
    EXPECT_EQ(plan.setup().name, "every-state");
    EXPECT_FALSE(plan.find_pipeline("absent"));

    Arena arena;
    const auto* terrain =
        static_cast<VkGraphicsPipelineCreateInfo*>(draft.decode(plan.find_pipeline("terrain")->key, arena).create_info);
    EXPECT_EQ(terrain->stageCount, 5);
    EXPECT_EQ(terrain->pMultisampleState->pSampleMask[0], 5);
    EXPECT_EQ(terrain->pColorBlendState->blendConstants[2], 0.3F);
}

TEST(Plan, EveryCutAndEveryChangedByteIsNoticed) {
    const std::string good = slurp(VKBAKE_SOURCE_DIR "/tests/frozen/version1.vkplan");
    ASSERT_FALSE(good.empty());
    for (size_t at = 0; at < good.size(); ++at) {
        Plan plan;
        Draft draft;
        ASSERT_FALSE(plan.open(good.substr(0, at)).ok());
        std::string changed = good;
        ++changed[at];
        // Only the padding between records means nothing.
        ASSERT_TRUE(!plan.open(changed).ok() || !draft_from(plan, draft).ok() || draft.serialize() == good) << at;
    }
    std::string newer = good;
    newer[8] = plan_version + 1;
    EXPECT_EQ(Plan().open(newer).code, VKBAKE_NEWER_FORMAT);
}

TEST(EnumNames, EachSpellingMeansItsValue) {
    for (const Enum& type : enums()) {
        for (const Enumerant& value : type.values) {
            EXPECT_EQ(manifests::parse_enumerant(type, value.name), value.value);
            EXPECT_EQ(manifests::parse_enumerant(type, manifests::enumerant_name(type, value.value)), value.value);
        }
    }
    const Enum& stages = *find_enum("VkShaderStageFlagBits");
    for (const char* name : {"MESH", "mesh_bit", "MESH_EXT", "VK_SHADER_STAGE_MESH_BIT_EXT"}) {
        EXPECT_EQ(manifests::parse_enumerant(stages, name), VK_SHADER_STAGE_MESH_BIT_EXT);
    }
    EXPECT_EQ(manifests::parse_enumerant(*find_enum("VkDescriptorType"), "ACCELERATION_STRUCTURE"),
              VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR);
}

}  // namespace
}  // namespace vkbake::tests
