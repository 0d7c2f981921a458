#version 450
layout(constant_id = 0) const int NUMBER = 0;
layout(binding = 0) uniform sampler2D image;
layout(location = 0) out vec4 color;

void main() {
    color = texture(image, gl_FragCoord.xy) * float(NUMBER);
}
