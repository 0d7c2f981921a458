#include "scene.glsl"

#if SKINNED
layout(location = 4) in uvec4 in_joints;
layout(location = 5) in vec4 in_weights;
layout(set = 0, binding = 1) readonly buffer Skeleton { mat4 joints[]; };
#endif

mat4 object_to_world() {
#if SKINNED
    mat4 skin = mat4(0.0);
    for (int i = 0; i < 4; ++i) skin += in_weights[i] * joints[in_joints[i]];
    return draw.model * skin;
#else
    return draw.model;
#endif
}
