#version 450

layout(location = 0) out vec4 place;

void main() {
    place = vec4(gl_VertexIndex & 1, gl_VertexIndex >> 1, 0.0, 1.0);
    gl_Position = place;
}
