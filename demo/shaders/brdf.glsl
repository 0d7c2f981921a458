// Cook-Torrance, with the GGX distribution and height-correlated Smith visibility.
const float PI = 3.14159265;

struct Surface {
    vec3 normal;
    vec3 to_eye;
    vec3 diffuse;
    vec3 reflectance;
    float roughness;
    float clear_coat;
};

vec3 fresnel(vec3 reflectance, float cosine) {
    return reflectance + (1.0 - reflectance) * pow(1.0 - cosine, 5.0);
}

float specular_lobe(float roughness, float n_h, float n_v, float n_l) {
    float a2 = pow(roughness, 4.0);
    float d = n_h * n_h * (a2 - 1.0) + 1.0;
    float shadowing = n_l * sqrt(n_v * n_v * (1.0 - a2) + a2) + n_v * sqrt(n_l * n_l * (1.0 - a2) + a2);
    return a2 / (PI * d * d) * 0.5 / max(shadowing, 1e-5);
}

vec3 reflect_light(Surface surface, vec3 to_light, vec3 radiance) {
    vec3 halfway = normalize(to_light + surface.to_eye);
    float n_l = max(dot(surface.normal, to_light), 0.0);
    float n_v = max(dot(surface.normal, surface.to_eye), 1e-4);
    float n_h = max(dot(surface.normal, halfway), 0.0);
    float v_h = clamp(dot(surface.to_eye, halfway), 0.0, 1.0);

    vec3 reflected = fresnel(surface.reflectance, v_h);
    vec3 color = (1.0 - reflected) * surface.diffuse / PI + reflected * specular_lobe(surface.roughness, n_h, n_v, n_l);
#if CLEAR_COAT
    float coat = fresnel(vec3(0.04), v_h).x * surface.clear_coat;
    color = color * (1.0 - coat) + coat * specular_lobe(0.15, n_h, n_v, n_l);
#endif
    return color * radiance * n_l;
}
