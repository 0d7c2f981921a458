#version 450
#include "brdf.glsl"
#include "scene.glsl"

// The values of BLEND.
#define opaque 0
#define translucent 1

layout(constant_id = 0) const int LIGHT_COUNT = 1;
layout(constant_id = 1) const int SHADOW_RADIUS = 0;

layout(set = 0, binding = 2) uniform sampler2DArrayShadow shadow_map;
layout(set = 0, binding = 3) uniform samplerCube environment;
layout(set = 1, binding = 0) uniform sampler2D maps[3];  // Base color, metallic and roughness, normal.

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 tangent;
layout(location = 3) in vec2 uv;
layout(location = 0) out vec4 color;

vec3 shading_normal() {
    vec3 geometric = normalize(gl_FrontFacing ? normal : -normal);
#if NORMAL_MAP
    vec3 along = normalize(tangent.xyz - geometric * dot(tangent.xyz, geometric));
    vec3 bump = texture(maps[2], uv).xyz * 2.0 - 1.0;
    return normalize(mat3(along, cross(geometric, along) * tangent.w, geometric) * bump);
#else
    return geometric;
#endif
}

float sunlight(float eye_distance) {
    int cascade = min(int(dot(vec4(greaterThan(vec4(eye_distance), scene.cascade_ends)), vec4(1.0))), CASCADES - 1);
    vec3 projected = (scene.shadow_projection[cascade] * vec4(position, 1.0)).xyz;
    vec2 texel = 1.0 / vec2(textureSize(shadow_map, 0).xy);
    float lit = 0.0;
    for (int y = -SHADOW_RADIUS; y <= SHADOW_RADIUS; ++y) {
        for (int x = -SHADOW_RADIUS; x <= SHADOW_RADIUS; ++x) {
            lit += texture(shadow_map, vec4(projected.xy * 0.5 + 0.5 + vec2(x, y) * texel, cascade, projected.z));
        }
    }
    return lit / float((2 * SHADOW_RADIUS + 1) * (2 * SHADOW_RADIUS + 1));
}

void main() {
    vec4 base = draw.base_color * texture(maps[0], uv);
#if ALPHA_TEST
    if (base.a < draw.surface.z) discard;
#endif
    vec2 finish = draw.surface.xy * texture(maps[1], uv).bg;
    float eye_distance = distance(scene.camera.xyz, position);
    Surface surface = Surface(shading_normal(), (scene.camera.xyz - position) / eye_distance, base.rgb * (1.0 - finish.x),
                              mix(vec3(0.04), base.rgb, finish.x), max(finish.y, 0.05), draw.surface.w);

    vec3 light = reflect_light(surface, -scene.sun_direction.xyz, scene.sun_color.rgb * sunlight(eye_distance));
    for (int i = 0; i < LIGHT_COUNT; ++i) {
        vec3 offset = scene.lights[i].position.xyz - position;
        float window = clamp(1.0 - pow(length(offset) / scene.lights[i].position.w, 4.0), 0.0, 1.0);
        float falloff = scene.lights[i].color.w * window * window / max(dot(offset, offset), 1e-3);
        light += reflect_light(surface, normalize(offset), scene.lights[i].color.rgb * falloff);
    }

    float blurriest = float(textureQueryLevels(environment) - 1);
    vec3 mirrored = textureLod(environment, reflect(-surface.to_eye, surface.normal), surface.roughness * blurriest).rgb;
    light += surface.diffuse * textureLod(environment, surface.normal, blurriest).rgb;
    light += mirrored * fresnel(surface.reflectance, clamp(dot(surface.normal, surface.to_eye), 0.0, 1.0));

    color = vec4(mix(scene.fog.rgb, light, exp(-scene.fog.w * eye_distance)), 1.0);
#if BLEND == translucent
    color *= base.a;
#endif
}
