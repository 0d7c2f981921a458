// What the work store gives for another compiler must be what that compiler would give now.
#include "tests/compiler/shader_test.hpp"

namespace vkbake::tests {
namespace {

class StaleShader : public ShaderTest {
protected:
    void SetUp() override {
        if (run({"glslc", "--version"}).code != 0) GTEST_SKIP() << "glslc is not installed";
        write_compiler("glslc \"$@\"");
        write("inc/x.h", "#define V 1\n");
    }

    // It logs each run that compiles.
    void write_compiler(const std::string& script) const {
        write("compiler", "#!/bin/sh\ncase $1 in *-version) exit;; esac\necho run >> log\n" + script + "\n");
        fs::permissions(scratch / "compiler", fs::perms::owner_all);
    }

    // The shader's binding is V, so the layout shows which header it was compiled with.
    void write_shader(const std::string& lines, const std::string& keys = R"("includeDirs": ["inc"])") const {
        write("src/a.comp", "#version 450\n" + lines + "\nlayout(binding = V) buffer B { uint v[]; };\n" +
                                "void main() { v[0] = 7; }\n");
        write_manifest(R"("file": "src/a.comp", "compiler": ")" + tool + "\", " + keys);
    }

    uint64_t binding() const {
        const Result result = vkbake({"show", "m.json", "p", "--compiler", tool + "=compiler"});
        EXPECT_THAT(result, ExitsWith(0));
        if (result.code != 0) return 0;
        return json::parse(result.out)["layout"]["setLayouts"].items()[0]["bindings"].items()[0]["binding"].natural();
    }

    size_t runs() const { return occurrences(read("log"), "run"); }

    void expect_hidden_by(const std::string& header) const {
        EXPECT_EQ(binding(), 1);
        const size_t before = runs();
        write("src/unrelated.h", "");
        EXPECT_EQ(binding(), 1);
        EXPECT_EQ(runs(), before) << "nothing that it reads has changed";
        write(header, "#define V 2\n");
        EXPECT_EQ(binding(), 2) << header;
    }

    // Stands in for dxc or slangc: compiles with `header`, whatever the source says, and lists the two.
    void imitate(const std::string& name, const std::string& find_header) {
        tool = name;
        write_compiler(find_header + R"(
            while [ $# -gt 0 ]; do case $1 in -o|-Fo) out=$2;; -MF|-depfile) rule=$2;; esac; shift; done
            { echo '#version 450'; cat $header; tail -n 2 src/a.comp; } | glslc -fshader-stage=comp - -o $out
            [ -z "$rule" ] || echo "$out: $PWD/src/a.comp $more $PWD/$header" > $rule)");
    }

    std::string tool = "glslc";
};

TEST_F(StaleShader, AHeaderBesideANestedInclude) {
    write("src/sub/y.h", "#include \"x.h\"\n");
    write_shader("#include \"sub/y.h\"");
    expect_hidden_by("src/sub/x.h");
    EXPECT_EQ(runs(), 2) << "each version is compiled once";
}

TEST_F(StaleShader, AHeaderThatHidesOneFromAnArgumentsFolder) {
    write_shader("#include \"x.h\"", R"("arguments": ["-Inew", "-I", "inc"])");
    expect_hidden_by("new/x.h");
}

TEST_F(StaleShader, AHeaderThatIsNamedThroughAParentFolder) {
    fs::create_directories(scratch / "deep/er");
    fs::create_directories(scratch / "other");
    write_shader("#include <../inc/x.h>", R"("includeDirs": ["deep/er", "other"])");
    expect_hidden_by("deep/inc/x.h");
}

TEST_F(StaleShader, AHeaderWhoseNameNoLineSpellsOut) {
    imitate("dxc", "header=src/x.h; [ -f $header ] || header=inc/x.h");
    write_shader("#include NAME(x)", R"("language": "hlsl", "includeDirs": ["inc"])");
    expect_hidden_by("src/x.h");
}

TEST_F(StaleShader, AHeaderBesideAnOuterIncludeOfDxc) {
    imitate("dxc", "more='lib/outer.h lib/in/inner.h' header=lib/x.h; [ -f $header ] || header=inc/x.h");
    write("lib/outer.h", "#include \"in/inner.h\"\n");
    write("lib/in/inner.h", "#include \"x.h\"\n");
    write_shader("#include \"../lib/outer.h\"", R"("language": "hlsl", "includeDirs": ["inc"])");
    expect_hidden_by("lib/x.h");
}

TEST_F(StaleShader, AHeaderThatIsOnlyAskedAbout) {
    imitate("dxc", "header=inc/x.h; [ ! -f inc/flag.h ] || header=two.h");
    write("two.h", "#define V 2\n");
    write_shader("#if __has_include(<flag.h>)\n#endif", R"("language": "hlsl", "includeDirs": ["inc"])");
    expect_hidden_by("inc/flag.h");
    fs::remove(scratch / "inc/flag.h");
    EXPECT_EQ(binding(), 1);
}

TEST_F(StaleShader, ASlangModuleInAnotherForm) {
    imitate("slangc", "header=inc/a/b-c.slang-module; [ -f $header ] || header=inc/a/b_c.slang");
    write("inc/a/b_c.slang", "#define V 1\n");
    write_shader("import a.b_c;", R"("language": "slang", "includeDirs": ["inc"])");
    expect_hidden_by("inc/a/b-c.slang-module");
}

TEST_F(StaleShader, AFileThatAnArgumentNames) {
    write("limits.conf", "MaxComputeWorkGroupSizeX 64\n");
    write_shader("#define V 1\nlayout(local_size_x = 64) in;", R"("arguments": ["-flimit-file", "limits.conf"])");
    EXPECT_THAT(check(), ExitsWith(0));
    write("limits.conf", "MaxComputeWorkGroupSizeX 32\n");
    EXPECT_THAT(check().err, HasSubstr("too large"));
}

TEST_F(StaleShader, AHeaderThatIsSavedWhileTheCompilerRuns) {
    write_shader("#include \"x.h\"");
    write_compiler(R"(glslc "$@"; [ -f saved ] || echo '#define V 2' | tee saved > inc/x.h)");
    EXPECT_EQ(binding(), 2);
    EXPECT_EQ(binding(), 2);
    EXPECT_EQ(runs(), 2);
}

TEST_F(StaleShader, ABranchThatIsSwitchedAndSwitchedBack) {
    write_shader("#include \"x.h\"");
    write_compiler(R"([ ! -f kept.h ] || exec glslc "$@"
        cp -p inc/x.h kept.h; echo '#define V 2' > inc/x.h; glslc "$@"; cp -p kept.h inc/x.h)");
    EXPECT_EQ(binding(), 1);
}

TEST_F(StaleShader, AHeaderThatComesAndGoesWhileTheCompilerRuns) {
    write_shader("#include \"x.h\"");
    write_compiler(R"([ ! -f came ] || exec glslc "$@"
        echo '#define V 2' | tee came > src/x.h; glslc "$@"; rm src/x.h)");
    EXPECT_EQ(binding(), 1);
}

TEST_F(StaleShader, NothingIsKeptOfAHeaderThatNeverRests) {
    write_shader("#include \"x.h\"");
    write_compiler(R"(glslc "$@"; echo // >> inc/x.h)");
    const Arguments show = {"show", "m.json", "p", "--compiler", "glslc=compiler"};
    EXPECT_THAT(vkbake(show).err, HasSubstr("inc/x.h keeps changing"));
    EXPECT_THAT(files_in(scratch / "cache", ".vkwork"), IsEmpty());
}

}  // namespace
}  // namespace vkbake::tests
