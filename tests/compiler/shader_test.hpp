// Manifests of one pipeline with a derived layout, which show what a shader's interface came to.
#pragma once

#include "tests/support/program.hpp"

namespace vkbake::tests {

class ShaderTest : public ProgramTest {
protected:
    // `shader` and `pipeline` are members of a JSON object.
    void write_manifest(const std::string& shader, const std::string& pipeline = R"("layout": "auto")",
                        const std::string& version = "1.2") const {
        write("m.json", R"({"application": {"apiVersion": ")" + version +
                            R"("}, "inferFeatures": true, "shaders": {"s": {)" + shader +
                            R"(}}, "pipelines": {"p": {"stages": {"compute": "s"}, )" + pipeline + "}}}");
    }

    Result check(const Arguments& more = {}, const Variables& variables = {}) const {
        Arguments command = {"check", "m.json"};
        command.insert(command.end(), more.begin(), more.end());
        return vkbake(command, variables);
    }

    json::Value shown(const std::string& pipeline = "p") const {
        const Result result = vkbake({"show", "m.json", pipeline});
        EXPECT_THAT(result, ExitsWith(0));
        return result.code == 0 ? json::parse(result.out) : json::Value();
    }

    // Such as "0.1 STORAGE_BUFFER, push 4".
    std::string layout(const std::string& pipeline = "p") const {
        const json::Value whole = shown(pipeline)["layout"];
        std::string text;
        for (size_t set = 0; const json::Value& each : whole["setLayouts"].items()) {
            for (const json::Value& binding : each["bindings"].items()) {
                const uint64_t count = std::max<uint64_t>(binding["descriptorCount"].natural(),
                                                          binding["immutableSamplers"].items().size());
                text += std::to_string(set) + "." + std::to_string(binding["binding"].natural()) + " " +
                        (binding["descriptorType"].is_null() ? "SAMPLER" : binding["descriptorType"].text()) +
                        (count == 1 ? "" : " x" + std::to_string(count)) + ", ";
            }
            ++set;
        }
        for (const json::Value& range : whole["pushConstantRanges"].items())
            text += "push " + range["size"].compact() + ", ";
        return text.substr(0, text.size() - 2);
    }
};

}  // namespace vkbake::tests
