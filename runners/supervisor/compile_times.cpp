#include "runners/supervisor/compile_times.hpp"

#include "runtime/plan/wire.hpp"

namespace vkbake::runners {

using Fate = PipelineOutcome::Fate;

void exchange_compile_times(WorkStore& store, uint64_t key, const plan::Plan& plan,
                            std::vector<PipelineOutcome>& pipelines) {
    const std::string stored = store.get(key).value_or("");
    std::unordered_map<plan::Key, uint64_t> microseconds;
    for (plan::WireReader in(stored); in.remaining() > 0;) {
        uint64_t& time = microseconds[in.number()];
        time = in.number();
    }

    plan::WireWriter out;
    for (uint32_t index = 0; index < pipelines.size(); ++index) {
        PipelineOutcome& pipeline = pipelines[index];
        const plan::Key pipeline_key = plan.pipeline(index).key;
        const auto earlier = microseconds.find(pipeline_key);
        const bool is_compiled = pipeline.fate == Fate::compiled;
        if (!is_compiled && earlier == microseconds.end()) continue;
        if (pipeline.fate == Fate::reused) pipeline.compile_seconds = static_cast<double>(earlier->second) / 1e6;
        out.number(pipeline_key);
        out.number(is_compiled ? static_cast<uint64_t>(pipeline.compile_seconds * 1e6) : earlier->second);
    }
    if (out.bytes() != stored) store.put(key, out.bytes());
}

}  // namespace vkbake::runners
