#include "compiler/first_manifest.hpp"

#include <algorithm>

#include "compiler/planner.hpp"
#include "compiler/shaders/reflection.hpp"
#include "compiler/shaders/spirv_outline.hpp"
#include "io/failure.hpp"
#include "io/format.hpp"
#include "manifests/writing/manifest_writer.hpp"
#include "runtime/plan/split.hpp"

namespace vkbake::compiler {

using json::Value;
using manifests::Language;
using manifests::Stage;

namespace {

constexpr const char* starting_point = R"({
  "version": 1,
  "name": "",
  "application": { "apiVersion": "1.3" },
  "device": { "features": { "dynamicRendering": true }, "inferFeatures": true },
  "shaders": {},
  "templates": { "triangles": {
    "layout": "auto",
    "vertexInputState": "auto",
    "inputAssemblyState": { "topology": "TRIANGLE_LIST" },
    "dynamicState": { "dynamicStates": ["VIEWPORT", "SCISSOR"] } } },
  "pipelines": {}
})";

// HLSL and Slang have these in [shader("…")], and people put the short ones in file names.
constexpr std::pair<std::string_view, std::string_view> stage_words[] = {{"vertex", "vertex"},
                                                                         {"vs", "vertex"},
                                                                         {"fragment", "fragment"},
                                                                         {"pixel", "fragment"},
                                                                         {"ps", "fragment"},
                                                                         {"fs", "fragment"},
                                                                         {"compute", "compute"},
                                                                         {"cs", "compute"},
                                                                         {"geometry", "geometry"},
                                                                         {"gs", "geometry"},
                                                                         {"hull", "tessellationControl"},
                                                                         {"hs", "tessellationControl"},
                                                                         {"domain", "tessellationEvaluation"},
                                                                         {"ds", "tessellationEvaluation"},
                                                                         {"mesh", "mesh"},
                                                                         {"amplification", "task"}};

const Stage* stage_called(std::string_view word) {
    for (const auto& [spelling, key] : stage_words) {
        if (spelling == word) return manifests::find_stage(key);
    }
    const auto found = std::ranges::find(manifests::stages(), word, &Stage::extension);
    return found == manifests::stages().end() ? nullptr : &*found;
}

struct FoundShader {
    std::string file;  // From the folder.
    std::string stem;  // Without what names its stage and its language.
    const Stage* stage;
    std::string entry_point = "main";
};

// The function after each [shader("…")].
std::vector<FoundShader> marked_functions(std::string_view source, const FoundShader& file) {
    constexpr std::string_view mark = "[shader(\"";
    std::vector<FoundShader> found;
    for (size_t at = 0; (at = source.find(mark, at)) != std::string_view::npos;) {
        at += mark.size();
        const Stage* stage = stage_called(source.substr(at, source.find('"', at) - at));
        size_t bracket = source.find(']', at);
        while (bracket != std::string_view::npos && source.find('[', bracket) < source.find('(', bracket))
            bracket = source.find(']', bracket + 1);
        const std::string_view head =
            source.substr(0, source.find_last_not_of(" \t\r\n(", source.find('(', bracket)) + 1);
        if (stage)
            found.push_back({file.file, file.stem, stage, std::string(head.substr(head.find_last_of(" \t\r\n") + 1))});
    }
    return found;
}

std::vector<FoundShader> shaders_in(const fs::path& folder, const fs::path& file) {
    const std::string name = path_text(file.filename());
    FoundShader shader{path_text(file.lexically_relative(folder)), "", manifests::stage_of(file)};
    const std::string path = shader.file.substr(0, shader.file.size() - name.size());
    const Language language = manifests::language_of(file);
    const std::string ending = lower_case(name.substr(name.rfind('.') + 1));
    if (std::ranges::count(plan::split("glsl hlsl fx slang spv spirv", ' '), ending) == 0 &&
        !(shader.stage && shader.stage->extension == ending))
        return {};

    // "sky.vert.hlsl", "sky_vs.hlsl" and "sky.vert" are all "sky".
    std::string stem = shader.stage && shader.stage->extension == ending ? name : name.substr(0, name.rfind('.'));
    const size_t joint = stem.find_last_of("._-");
    const Stage* named = stage_called(lower_case(stem.substr(joint + 1)));
    if (named && joint != std::string::npos) stem.resize(joint);
    shader.stem =
        named && joint == std::string::npos && named->extension == lower_case(stem) ? path + "main" : path + stem;
    if (!shader.stage) shader.stage = named;
    if (language == Language::glsl) return {shader};

    const std::string bytes = read_file(file);
    std::vector<FoundShader> found;
    if (language == Language::spirv) {
        for (const EntryPoint& entry : outline(spirv_from(bytes)).entry_points)
            found.push_back({shader.file, shader.stem, manifests::find_stage(entry.stage), entry.name});
    } else {
        found = marked_functions(bytes, shader);
        if (!shader.stage && bytes.find("numthreads") != std::string::npos) shader.stage = stage_called("compute");
    }
    return found.empty() ? std::vector{shader} : found;
}

// The shaders of one pipeline, in the order of its stages.
using Group = std::map<const Stage*, FoundShader>;

class Writer {
public:
    Writer(const fs::path& folder, const WorkOptions& options, std::vector<std::string>& notes)
        : folder_(folder), options_(options), store_(options.open_store()), notes_(notes) {}

    Value run() {
        std::set<fs::path> files;
        for (fs::recursive_directory_iterator entry(folder_), end; entry != end; ++entry) {
            if (path_text(entry->path().filename()).starts_with('.')) {
                entry.disable_recursion_pending();
            } else if (entry->is_regular_file()) {
                files.insert(entry->path());
            }
        }
        for (const fs::path& file : files) add_file(file);
        std::erase_if(groups_, [&](const auto& entry) { return !is_whole(entry.second); });
        // All at once first, which compiles in parallel and mostly passes.
        if (!groups_.empty() && !first_error(groups_).empty()) {
            std::erase_if(groups_, [&](const auto& entry) {
                const std::string error = first_error({entry});
                if (!error.empty()) leave_out(entry.second, error);
                return !error.empty();
            });
        }
        return manifest_of(groups_, {});
    }

private:
    void add_file(const fs::path& file) {
        std::vector<FoundShader> shaders;
        try {
            shaders = shaders_in(folder_, file);
        } catch (const Failure& failure) {
            notes_.push_back(concat(path_text(file.lexically_relative(folder_)), " is left out: ", failure.what()));
        }
        for (const FoundShader& shader : shaders) {
            if (!shader.stage) {
                notes_.push_back(shader.file + " is left out: its name gives no stage, so it is taken for an include");
                continue;
            }
            const bool is_compute = shader.stage->bit == VK_SHADER_STAGE_COMPUTE_BIT;
            const bool has_several = is_compute && std::ranges::count(shaders, shader.stage, &FoundShader::stage) > 1;
            Group& group = groups_[{shader.stem + (has_several ? "-" + shader.entry_point : ""), is_compute}];
            if (const auto [rival, is_new] = group.try_emplace(shader.stage, shader); !is_new)
                notes_.push_back(concat(shader.file, " is left out: ", rival->second.file, " has its name and stage"));
        }
    }

    bool is_whole(const Group& group) {
        const auto has = [&](std::string_view key) { return group.contains(manifests::find_stage(key)); };
        if (has("compute") || (has("fragment") && has("vertex") != has("mesh"))) return true;
        std::string why = concat("it could not be paired, since no ", has("fragment") ? "vertex" : "fragment",
                                 " shader has its name");
        if (has("vertex") && has("mesh")) why = "a pipeline takes a vertex or a mesh shader, and both have this name";
        if (group.begin()->first->bit >= VK_SHADER_STAGE_RAYGEN_BIT_KHR)
            why = "a ray tracing pipeline needs groups, which only you can choose";
        leave_out(group, why);
        return false;
    }

    void leave_out(const Group& group, const std::string& why) {
        std::set<std::string> files;
        for (const auto& [stage, shader] : group) files.insert(shader.file);
        notes_.push_back(concat(join(files, ", "), files.size() > 1 ? " are" : " is", " left out: ", why));
    }

    using Groups = std::map<std::pair<std::string, bool>, Group>;  // By stem, and whether it is for compute.

    // Empty if there is none. It also learns what each fragment shader writes.
    std::string first_error(const Groups& groups) {
        const TemporaryFolder scratch;
        const fs::path file = scratch.path() / manifests::manifest_file_name;
        write_file(file, manifest_of(groups, absolute_path(folder_)).compact(), loader::Durability::cached);
        Diagnostics diagnostics;
        const Planned planned = plan_input(file, options_, store_, diagnostics);
        const std::map<std::string, plan::Key> modules(planned.shaders.begin(), planned.shaders.end());
        for (const auto& [name, group] : groups) {
            const auto fragment = group.find(manifests::find_stage("fragment"));
            if (fragment == group.end() || !modules.contains(name_of(fragment->second))) continue;
            const std::string& code = planned.draft.objects.at(modules.at(name_of(fragment->second))).record;
            outputs_[name.first] = color_outputs(spirv_from(code), fragment->second.entry_point);
        }
        return diagnostics.first_error();
    }

    static std::string name_of(const FoundShader& shader) {
        return shader.entry_point == "main"
                   ? concat(shader.stem, ".", shader.stage->extension)
                   : concat(shader.stem, ".", shader.entry_point, ".", shader.stage->extension);
    }

    Value manifest_of(const Groups& groups, const fs::path& base) const {
        Value shaders = Value::object();
        Value pipelines = Value::object();
        for (const auto& [name, group] : groups) {
            const auto& [stem, is_compute] = name;
            Value stages = Value::object();
            for (const auto& [stage, shader] : group) {
                const Value file = path_text(base / path_from(shader.file));
                shaders.add(name_of(shader), shader.entry_point == "main"
                                                 ? file
                                                 : Value::object({{"file", file}, {"entryPoint", shader.entry_point}}));
                stages.add(std::string(stage->key), name_of(shader));
            }
            const bool shares_name = is_compute && groups_.contains({stem, false});
            pipelines.add(
                stem + (shares_name ? ".comp" : ""),
                is_compute ? Value::object({{"stages", stages}, {"layout", "auto"}}) : graphics_of(stem, stages));
        }
        Value manifest = json::parse(starting_point);
        manifest.set("name", safe_file_name(path_text(fs::canonical(folder_).filename())));
        manifest.set("shaders", shaders);
        manifest.set("pipelines", pipelines);
        return manifest;
    }

    Value graphics_of(const std::string& stem, const Value& stages) const {
        constexpr const char* by_kind[] = {"R8G8B8A8_UNORM", "R32G32B32A32_SINT", "R32G32B32A32_UINT",
                                           "R8G8B8A8_UNORM"};
        Value formats = Value::array();
        Value blending = Value::array();
        for (const auto& [location, kind] : outputs_.contains(stem) ? outputs_.at(stem) : Outputs()) {
            while (formats.items().size() <= location) {
                formats.push(formats.items().size() == location ? by_kind[static_cast<size_t>(kind)] : "UNDEFINED");
                blending.push(Value::object({{"colorWriteMask", "R | G | B | A"}}));
            }
        }
        Value pipeline = Value::object({{"extends", "triangles"},
                                        {"stages", stages},
                                        {"rendering", Value::object({{"colorAttachmentFormats", formats}})},
                                        {"colorBlendState", Value::object({{"attachments", blending}})}});
        if (!stages["tessellationControl"].is_null()) {
            pipeline.add("inputAssemblyState", Value::object({{"topology", "PATCH_LIST"}}));
            pipeline.add("tessellationState", Value::object({{"patchControlPoints", 3}}));
        }
        return pipeline;
    }

    using Outputs = std::map<uint32_t, manifests::NumberKind>;

    const fs::path& folder_;
    const WorkOptions& options_;
    WorkStore store_;
    std::vector<std::string>& notes_;
    Groups groups_;
    std::map<std::string, Outputs> outputs_;
};

}  // namespace

FirstManifest::FirstManifest(const fs::path& folder, const WorkOptions& options) {
    manifest = Writer(folder, options, notes).run();
    std::ranges::sort(notes);
}

}  // namespace vkbake::compiler
