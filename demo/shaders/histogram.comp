#version 450
layout(local_size_x = 8, local_size_y = 8) in;
layout(constant_id = 0) const int BINS = 64;

layout(set = 0, binding = 0) uniform sampler2D source;
layout(set = 0, binding = 2) buffer Histogram { uint counts[]; };

shared uint local_counts[BINS];

// Counts pixels by luminance, for automatic exposure.
void main() {
    const uint threads = gl_WorkGroupSize.x * gl_WorkGroupSize.y;
    for (uint i = gl_LocalInvocationIndex; i < BINS; i += threads) local_counts[i] = 0;
    barrier();

    if (all(lessThan(gl_GlobalInvocationID.xy, uvec2(textureSize(source, 0))))) {
        float luminance = dot(texelFetch(source, ivec2(gl_GlobalInvocationID.xy), 0).rgb, vec3(0.2126, 0.7152, 0.0722));
        float stops = clamp((log2(max(luminance, 1e-6)) + 12.0) / 24.0, 0.0, 1.0);
        atomicAdd(local_counts[uint(stops * float(BINS - 1))], 1);
    }
    barrier();

    for (uint i = gl_LocalInvocationIndex; i < BINS; i += threads) atomicAdd(counts[i], local_counts[i]);
}
