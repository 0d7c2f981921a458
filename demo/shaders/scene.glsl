// What every pass of one frame shares.
#ifndef SCENE_GLSL
#define SCENE_GLSL

const int MAX_LIGHTS = 8;
const int CASCADES = 4;

struct Light {
    vec4 position;  // w is the range.
    vec4 color;     // w is the intensity.
};

layout(set = 0, binding = 0) uniform Scene {
    mat4 view_projection;
    mat4 shadow_projection[CASCADES];
    vec4 cascade_ends;
    vec4 camera;
    vec4 sun_direction;
    vec4 sun_color;
    vec4 fog;  // The color, and w is the density.
    Light lights[MAX_LIGHTS];
} scene;

layout(push_constant) uniform Draw {
    mat4 model;
    vec4 base_color;
    vec4 surface;  // Metallic, roughness, alpha cut-off, and clear coat or the cascade being drawn.
} draw;

#endif
