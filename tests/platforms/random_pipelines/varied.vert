#version 450
layout(constant_id = 0) const int NUMBER = 0;
layout(location = 0) in vec4 position;

void main() {
    gl_Position = position * float(NUMBER);
    gl_PointSize = 1.0;
}
