#include "release/ci_jobs.hpp"

#include "io/format.hpp"

namespace vkbake::release {

using json::Value;
using runners::FarmTarget;

namespace {

struct Job {
    const FarmTarget* on;
    std::string id;      // Unique, and safe in a path. No target's name has a plus.
    std::string shard;   // Empty for a merge.
    std::string output;  // Under the pipeline's output folder.
};

struct Jobs {
    std::vector<Job> bake;
    std::vector<Job> merge;

    explicit Jobs(const std::vector<FarmTarget>& farm) {
        for (const FarmTarget& entry : farm) {
            if (entry.offline) continue;
            const std::string& name = entry.target.name;
            const Job whole{&entry, name, "", (entry.smoke_test ? "smoke/" : "caches/") + name};
            if (entry.shards == 1) {
                bake.emplace_back(whole).shard = "1/1";
                continue;
            }
            for (uint32_t shard = 1; shard <= entry.shards; ++shard) {
                bake.push_back({&entry, concat(name, "+", shard), concat(shard, "/", entry.shards), "shards/" + name});
            }
            merge.push_back(whole);
        }
    }
};

Value gitlab_job(const Job& job, const char* base, const Value& needs) {
    const bool has_tags = !job.on->tags.empty();
    Value made = Value::object({{"extends", has_tags ? Value(base) : Value::array({".vkbake-tools", base})},
                                {"needs", needs},
                                {"allow_failure", job.on->optional},
                                {"variables", Value::object({{"VKBAKE_NAME", job.on->target.name},
                                                             {"VKBAKE_JOB", job.id},
                                                             {"VKBAKE_SHARD", job.shard},
                                                             {"VKBAKE_OUTPUT", job.output}})}});
    if (has_tags) made.add("tags", Value::array_of(job.on->tags));
    return made;
}

std::string github_matrix(const std::vector<Job>& jobs) {
    Value matrix = Value::array();
    for (const Job& job : jobs) {
        const bool has_tags = !job.on->tags.empty();
        matrix.push(
            Value::object({{"name", job.on->target.name},
                           {"job", job.id},
                           {"shard", job.shard},
                           {"output", job.output},
                           {"labels", has_tags ? Value::array_of(job.on->tags) : Value::array({"ubuntu-latest"})},
                           {"hosted", !has_tags},
                           {"optional", job.on->optional}}));
    }
    return matrix.compact();
}

}  // namespace

// It includes the template again, for its hidden jobs, and turns off the two that made it.
Value gitlab_pipeline(const std::vector<FarmTarget>& farm, const std::string& template_file) {
    const Jobs jobs(farm);
    const auto when = [](const char* moment) {
        return Value::object({{"rules", Value::array({Value::object({{"when", moment}})})}});
    };
    Value pipeline = Value::object({{"include", Value::array({Value::object({{"local", template_file}})})},
                                    {"workflow", when("always")},
                                    {"stages", Value::array({"build", "bake", "merge", "bundle", "report", "publish"})},
                                    {"vkbake-farm", when("never")},
                                    {"vkbake", when("never")}});
    for (const char* step : {"plan", "bundle", "report", "publish"}) {
        pipeline.add(step, Value::object({{"extends", concat(".vkbake-", step)}}));
    }
    for (const Job& job : jobs.bake)
        pipeline.add("bake " + job.id, gitlab_job(job, ".vkbake-bake", Value::array({"plan"})));
    for (const Job& job : jobs.merge) {
        Value needs = Value::array({"plan"});
        for (const Job& shard : jobs.bake) {
            if (shard.on == job.on) needs.push("bake " + shard.id);
        }
        pipeline.add("merge " + job.id, gitlab_job(job, ".vkbake-merge", needs));
    }
    return pipeline;
}

std::string github_outputs(const std::vector<FarmTarget>& farm) {
    const Jobs jobs(farm);
    return concat("bake=", github_matrix(jobs.bake), "\nmerge=", github_matrix(jobs.merge));
}

}  // namespace vkbake::release
