#version 450
#extension GL_GOOGLE_include_directive : require
#include "noise.glsl"

layout(location = 0) in vec4 place;
layout(location = 0) out vec4 color;

void main() {
    color = noise(place);
}
