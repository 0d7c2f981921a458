#version 450
#include "skinning.glsl"

layout(location = 0) in vec3 in_position;
layout(location = 1) in vec3 in_normal;
layout(location = 2) in vec4 in_tangent;
layout(location = 3) in vec2 in_uv;

layout(location = 0) out vec3 position;
layout(location = 1) out vec3 normal;
layout(location = 2) out vec4 tangent;
layout(location = 3) out vec2 uv;

void main() {
    mat4 to_world = object_to_world();
    position = (to_world * vec4(in_position, 1.0)).xyz;
    normal = normalize(mat3(to_world) * in_normal);
    tangent = vec4(normalize(mat3(to_world) * in_tangent.xyz), in_tangent.w);
    uv = in_uv;
    gl_Position = scene.view_projection * vec4(position, 1.0);
}
