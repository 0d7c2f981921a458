#version 450

layout(push_constant) uniform Look { float brightness; };
layout(location = 0) in vec3 shade;
layout(location = 0) out vec4 pixel;

void main() {
    pixel = vec4(shade * brightness, 1);
}
