// SEED makes a pipeline that no cache has seen, and OCTAVES sets the work that the compiler has with it.
layout(constant_id = 0) const uint SEED = 0;
layout(constant_id = 1) const int OCTAVES = 1;

vec4 noise(vec4 point) {
    vec4 sum = uintBitsToFloat(floatBitsToUint(point) ^ SEED);
    for (int octave = 0; octave < OCTAVES; ++octave) {
        sum += sin(sum.yzwx * float(octave + 2)) * point;
    }
    return sum;
}
