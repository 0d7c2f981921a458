#version 450

// Writes the triangle's vertices: a position, and then red, green or blue.
layout(local_size_x = 3) in;
layout(binding = 0) buffer Vertices { float numbers[]; };

void main() {
    const vec2 corners[] = vec2[](vec2(0, -0.8), vec2(0.8, 0.8), vec2(-0.8, 0.8));
    const uint corner = gl_LocalInvocationIndex;
    numbers[5 * corner] = corners[corner].x;
    numbers[5 * corner + 1] = corners[corner].y;
    for (uint channel = 0; channel < 3; ++channel) numbers[5 * corner + 2 + channel] = float(channel == corner);
}
