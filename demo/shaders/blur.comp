#version 450
layout(local_size_x = 8, local_size_y = 8) in;
layout(constant_id = 0) const int RADIUS = 1;
layout(constant_id = 1) const bool VERTICAL = false;

layout(set = 0, binding = 0) uniform sampler2D source;
layout(set = 0, binding = 1, rgba16f) writeonly uniform image2D target;

// One direction of a Gaussian blur, for bloom.
void main() {
    vec2 texel = 1.0 / vec2(imageSize(target));
    vec2 uv = (vec2(gl_GlobalInvocationID.xy) + 0.5) * texel;
    vec2 direction = VERTICAL ? vec2(0.0, texel.y) : vec2(texel.x, 0.0);
    vec4 sum = vec4(0.0);
    for (int i = -RADIUS; i <= RADIUS; ++i) {
        float weight = exp(-2.0 * float(i * i) / float(RADIUS * RADIUS));
        sum += weight * vec4(textureLod(source, uv + direction * float(i), 0.0).rgb, 1.0);
    }
    imageStore(target, ivec2(gl_GlobalInvocationID.xy), sum / sum.a);
}
