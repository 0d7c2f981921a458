#version 450
#include "skinning.glsl"

layout(location = 0) in vec3 in_position;
layout(location = 3) in vec2 in_uv;
layout(location = 0) out vec2 uv;

void main() {
    uv = in_uv;
    gl_Position = scene.shadow_projection[int(draw.surface.w)] * object_to_world() * vec4(in_position, 1.0);
}
