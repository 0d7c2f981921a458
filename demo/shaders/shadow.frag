#version 450
#include "scene.glsl"

layout(set = 1, binding = 0) uniform sampler2D maps[3];
layout(location = 0) in vec2 uv;

void main() {
#if ALPHA_TEST
    if (draw.base_color.a * texture(maps[0], uv).a < draw.surface.z) discard;
#endif
}
