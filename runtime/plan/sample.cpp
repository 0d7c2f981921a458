#include "runtime/plan/sample.hpp"

#include <algorithm>
#include <map>

#include "runtime/plan/graphics_state.hpp"

namespace vkbake::plan {
namespace {

std::vector<uint32_t> spread_over(std::span<const uint32_t> all, size_t most) {
    std::vector<uint32_t> chosen(std::min(all.size(), most));
    for (size_t i = 0; i < chosen.size(); ++i)
        chosen[i] = all[static_cast<size_t>(uint64_t{i} * all.size() / chosen.size())];
    return chosen;
}

}  // namespace

std::vector<Sampled> sample_pipelines(const Plan& plan, std::span<const uint32_t> candidates, size_t per_shape,
                                      size_t most_decoded) {
    std::map<std::pair<PipelineKind, VkShaderStageFlags>, std::vector<uint32_t>> shapes;
    for (const uint32_t index : spread_over(candidates, most_decoded)) {
        const Pipeline pipeline = plan.pipeline(index);
        Arena arena;
        Decoded decoded;
        if (pipeline.shader_set == 0 || !plan.decode(Kind::pipeline, pipeline.key, arena, decoded).ok()) continue;
        VkShaderStageFlags stages = 0;
        for (const VkPipelineShaderStageCreateInfo& stage : used_stages(decoded.create_info)) stages |= stage.stage;
        if (const auto kind = kind_of(decoded.create_info)) shapes[{*kind, stages}].push_back(index);
    }
    std::vector<Sampled> sample;
    for (const auto& [shape, members] : shapes) {
        for (size_t rank = 0; const uint32_t index : spread_over(members, per_shape))
            sample.push_back({index, shape.first, rank++});
    }
    return sample;
}

}  // namespace vkbake::plan
