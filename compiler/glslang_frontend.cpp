#include "compiler/glslang_frontend.hpp"

#include <glslang/Public/ResourceLimits.h>
#include <glslang/Public/ShaderLang.h>
#include <glslang/SPIRV/GlslangToSpv.h>

#include "io/wording.hpp"
#include "runtime/plan/needs.hpp"

namespace vkbake::compiler {

using manifests::Language;
using manifests::ShaderRequest;

namespace {

constexpr size_t deepest_include = 100;

EShLanguage glslang_stage(VkShaderStageFlagBits stage) {
    switch (stage) {
        case VK_SHADER_STAGE_VERTEX_BIT: return EShLangVertex;
        case VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT: return EShLangTessControl;
        case VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT: return EShLangTessEvaluation;
        case VK_SHADER_STAGE_GEOMETRY_BIT: return EShLangGeometry;
        case VK_SHADER_STAGE_FRAGMENT_BIT: return EShLangFragment;
        case VK_SHADER_STAGE_TASK_BIT_EXT: return EShLangTask;
        case VK_SHADER_STAGE_MESH_BIT_EXT: return EShLangMesh;
        case VK_SHADER_STAGE_RAYGEN_BIT_KHR: return EShLangRayGen;
        case VK_SHADER_STAGE_ANY_HIT_BIT_KHR: return EShLangAnyHit;
        case VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR: return EShLangClosestHit;
        case VK_SHADER_STAGE_MISS_BIT_KHR: return EShLangMiss;
        case VK_SHADER_STAGE_INTERSECTION_BIT_KHR: return EShLangIntersect;
        case VK_SHADER_STAGE_CALLABLE_BIT_KHR: return EShLangCallable;
        default: return EShLangCompute;
    }
}

// "a.glsl" is looked for beside the file that includes it and then in includeDirs, and <a.glsl> only there.
class Includer final : public glslang::TShader::Includer {
public:
    Includer(const ShaderRequest& request, SourceFiles& files, Inputs& inputs)
        : request_(request), files_(files), inputs_(inputs) {}

    IncludeResult* includeLocal(const char* name, const char* includer, size_t depth) override {
        return open(resolve_path(path_from(includer).parent_path(), name), depth);
    }

    IncludeResult* includeSystem(const char* name, const char* /*includer*/, size_t depth) override {
        for (const fs::path& folder : request_.include_folders) {
            if (IncludeResult* found = open(resolve_path(folder, name), depth)) return found;
        }
        // glslang prints the text of a result that has no name as the reason.
        if (depth > deepest_include) fault_ = "includes nest too deeply; is an include guard missing?";
        return new IncludeResult("", fault_.data(), fault_.size(), nullptr);
    }

    void releaseInclude(IncludeResult* result) override { delete result; }

private:
    IncludeResult* open(const fs::path& path, size_t depth) {
        const SourceFiles::File& file = files_.read(path, inputs_);
        if (file.hash == 0 && fault_.find("letter case") == std::string::npos) fault_ = file.fault;
        if (file.hash == 0 || depth > deepest_include) return nullptr;
        fault_.clear();
        return new IncludeResult(path_text(path), file.bytes.data(), file.bytes.size(), nullptr);
    }

    const ShaderRequest& request_;
    SourceFiles& files_;
    Inputs& inputs_;
    std::string fault_ = "no includeDirs are given";
};

std::string preamble_for(const ShaderRequest& request, std::string_view source) {
    std::string preamble;
    // Only where it is needed, since it leaves a trace in the SPIR-V.
    const auto mentions = [&](std::string_view word) { return source.find(word) != std::string_view::npos; };
    if (request.language == Language::glsl && (mentions("#include") || mentions("# include")) &&
        !mentions("GL_GOOGLE_include_directive")) {
        preamble = "#extension GL_GOOGLE_include_directive : enable\n";
    }
    for (const auto& [name, value] : request.defines) preamble += concat("#define ", name, " ", value, "\n");
    return preamble;
}

// From "ERROR: FILE:LINE: text" to the form that editors and CI systems link to.
std::string tidy_log(std::string_view log) {
    std::vector<std::string> lines;
    for (std::string_view line : plan::split(log, '\n')) {
        const bool is_error = line.starts_with("ERROR: ");
        const auto mentions = [&](std::string_view word) { return line.find(word) != std::string_view::npos; };
        if ((!is_error && !line.starts_with("WARNING: ")) || mentions("compilation errors.") ||
            mentions("compilation terminated"))
            continue;
        line.remove_prefix(line.find(' ') + 1);
        line = line.substr(0, line.find_last_not_of(' ') + 1);
        const size_t colon = line.find(": ");
        const bool is_placed =
            colon != std::string_view::npos && colon > 0 && line[colon - 1] >= '0' && line[colon - 1] <= '9';
        const size_t text = is_placed ? colon + 2 : 0;
        lines.push_back(concat(line.substr(0, text), is_error ? "error: " : "warning: ", line.substr(text)));
    }
    return join(lines, "\n");
}

}  // namespace

Compiled compile_source(const ShaderRequest& request, std::string_view source, SourceFiles& files, Inputs& inputs) {
    [[maybe_unused]] static const bool initialized = glslang::InitializeProcess();

    const bool is_hlsl = request.language == Language::hlsl;
    const EShLanguage stage = glslang_stage(request.stage->bit);
    const std::string name = path_text(request.file);
    const std::string preamble = preamble_for(request, source);
    const char* const text = source.data();
    const char* const name_text = name.c_str();
    const auto length = static_cast<int>(source.size());
    constexpr int dialect_version = 100;

    glslang::TShader shader(stage);
    shader.setStringsWithLengthsAndNames(&text, &length, &name_text, 1);
    shader.setPreamble(preamble.c_str());
    shader.setEntryPoint(request.entry_point.c_str());
    if (!is_hlsl) shader.setSourceEntryPoint("main");
    shader.setEnvInput(is_hlsl ? glslang::EShSourceHlsl : glslang::EShSourceGlsl, stage, glslang::EShClientVulkan,
                       dialect_version);
    shader.setEnvClient(glslang::EShClientVulkan, static_cast<glslang::EShTargetClientVersion>(
                                                      VK_MAKE_API_VERSION(0, 1, request.target.vulkan, 0)));
    shader.setEnvTarget(glslang::EShTargetSpv,
                        static_cast<glslang::EShTargetLanguageVersion>(1U << 16 | request.target.spirv << 8));

    const auto messages = static_cast<EShMessages>(EShMsgSpvRules | EShMsgVulkanRules | EShMsgCascadingErrors |
                                                   (is_hlsl ? EShMsgReadHlsl | EShMsgHlslLegalization : 0));
    Includer includer(request, files, inputs);
    if (!shader.parse(GetDefaultResources(), dialect_version, false, messages, includer))
        return {{}, tidy_log(shader.getInfoLog())};

    glslang::TProgram program;
    program.addShader(&shader);
    const bool linked = program.link(messages) && program.mapIO();
    Compiled compiled{{}, tidy_log(concat(shader.getInfoLog(), "\n", program.getInfoLog()))};
    // For HLSL glslang only warns of this, and emits an empty shader.
    if (compiled.log.find("Entry point not found") != std::string::npos) {
        return {{}, concat(name, ": error: there is no function ", quote(request.entry_point), "; set \"entryPoint\"")};
    }
    if (linked) glslang::GlslangToSpv(*program.getIntermediate(stage), compiled.spirv);
    return compiled;
}

}  // namespace vkbake::compiler
