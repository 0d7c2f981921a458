// After a change, run this here for each shader: glslangValidator -V -g0 noise.comp -o noise.comp.spv
// The SPIR-V is kept in the repository, since a runner is built with no shader compiler.
#version 450
#extension GL_GOOGLE_include_directive : require
#include "noise.glsl"

layout(local_size_x = 64) in;
layout(binding = 0) buffer Values { vec4 values[]; };

void main() {
    values[gl_GlobalInvocationID.x] = noise(values[gl_GlobalInvocationID.x]);
}
