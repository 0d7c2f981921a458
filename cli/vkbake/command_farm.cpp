// Turns a farm file into the jobs of the templates in ci/. JSON is YAML, so GitLab takes it as it is.
#include "cli/vkbake/commands.hpp"
#include "io/format.hpp"
#include "io/terminal.hpp"
#include "runners/targets/farm.hpp"

namespace vkbake::compiler {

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

// A child pipeline. It includes the template again, for its hidden jobs, and turns off the two that made it.
Value gitlab_pipeline(const Jobs& jobs, const std::string& template_file) {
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

std::string as_text(const std::vector<FarmTarget>& farm) {
    std::vector<std::vector<std::string>> rows = {{"target", "runs on", "shards", "the bundle must cover"}};
    for (const FarmTarget& entry : farm) {
        const std::string runner = entry.tags.empty() ? "the vkbake image" : join(entry.tags, ", ");
        rows.push_back(
            {entry.target.name, entry.offline ? "(offline)" : runner, concat(entry.shards),
             entry.smoke_test ? "(smoke test)" : concat(entry.requirement(), entry.optional ? " (optional)" : "")});
    }
    return format_table(rows);
}

struct Farm {
    std::string input;
    std::string gitlab;
    bool github = false;

    void declare(Command& command) {
        command.option({"FILE", "", "A farm file", true}, input)
            .option({"--gitlab", "TEMPLATE", "Print a GitLab child pipeline, given the template's path"}, gitlab)
            .flag("--github", github, "Print the two job matrices, as lines for $GITHUB_OUTPUT");
    }

    ExitCode run() const {
        if (github && !gitlab.empty()) throw Failure("give --gitlab or --github, not both");
        const std::vector<FarmTarget> farm = runners::read_farm(path_from(input));
        const Jobs jobs(farm);
        if (github) {
            print(concat("bake=", github_matrix(jobs.bake), "\nmerge=", github_matrix(jobs.merge)));
        } else {
            print(gitlab.empty() ? as_text(farm) : gitlab_pipeline(jobs, gitlab).pretty());
        }
        return ExitCode::done;
    }
};

}  // namespace

void add_farm_command(CommandLine& command_line) {
    command_line.add<Farm>("farm", "Check a farm file, and list its targets or print its CI jobs",
                           "  vkbake farm farm.json\n  vkbake farm farm.json --gitlab vkbake.gitlab-ci.yml > jobs.yml");
}

}  // namespace vkbake::compiler
